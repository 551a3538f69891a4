package trace_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/gridrep/gridrep/simharness/trace"
)

func Example() {
	const export = `Time;Site;File;Size
2024-03-05 10:00:00;paris;intro.mp4;1,5 MB
2024-03-05 10:00:30;tokyo;empty.txt;0
2024-03-05 10:02:00;tokyo;intro.mp4;1,5 MB
`
	r, err := trace.NewReader(strings.NewReader(export), "export.csv", trace.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer r.Close()

	batch := make([]trace.Request, 1024)
	for {
		n, err := r.Read(batch)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Panic(err)
		}
		for _, req := range batch[:n] {
			fmt.Println(req.Time, r.SiteName(req.Site), r.FileName(req.File), req.Size)
		}
	}
	fmt.Println(r.Summary())
	// Output:
	// 0s paris intro.mp4 1500kB
	// 2m0s tokyo intro.mp4 1500kB
	// format csv: requests 2, files 1, sites 2
	// lines passed over: 1 (size 0: 1)
}
