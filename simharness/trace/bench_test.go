package trace_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/simharness/trace"
)

// benchFormats write request i for a file. In tables and JSON, a new job starts every four requests.
var benchFormats = []struct {
	name, header string
	line         func(i int, file uint64) string
}{
	{"oracleGeneral", "", func(i int, file uint64) string { return oracleRecord(uint32(i/100), file, 4096, -1) }},
	{"keys", "", func(_ int, file uint64) string { return fmt.Sprintln(file) }},
	{"csv", "time,site,file,size,job\n", func(i int, file uint64) string {
		return fmt.Sprintf("%d,s%d,f%d,4096,j%d\n", i/100, i%8, file, i/4)
	}},
	{"jsonl", "", func(i int, file uint64) string {
		return fmt.Sprintf(`{"time":%d,"site":"s%d","file":"f%d","size":4096,"job":%d}`+"\n", i/100, i%8, file, i/4)
	}},
	{"web", "", func(i int, file uint64) string {
		at := time.Unix(1.7e9+int64(i/100), 0).UTC().Format("02/Jan/2006:15:04:05 -0700")
		return fmt.Sprintf("10.%d.%d.1 - - [%s] \"GET /f%d HTTP/1.1\" 200 4096\n", i>>8&255, i&255, at, file)
	}},
}

// BenchmarkRead reads logs of 1 and 10 million requests, drawn evenly from 100,000 files. It reports the time and the
// allocations for a request, and the heap that the reader holds at the end.
func BenchmarkRead(b *testing.B) {
	for _, format := range benchFormats {
		for _, millions := range []int{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", format.name, millions), func(b *testing.B) {
				requests, rng := millions*1e6, rand.New(rand.NewPCG(1, 2))
				log := bytes.NewBufferString(format.header)
				for i := range requests {
					log.WriteString(format.line(i, rng.Uint64N(100_000)))
				}
				before := memory()
				var r *trace.Reader
				for b.Loop() {
					r = readAndDrop(b, log.Bytes())
				}
				after, total := memory(), float64(b.N)*float64(requests)
				require.Equal(b, int64(requests), r.Summary().Requests)
				b.ReportMetric(float64(b.Elapsed())/total, "ns/request")
				b.ReportMetric(float64(after.Mallocs-before.Mallocs)/total, "allocs/request")
				b.ReportMetric(float64(after.HeapAlloc-before.HeapAlloc)/(1<<20), "MiB-held")
			})
		}
	}
}

func readAndDrop(b *testing.B, log []byte) *trace.Reader {
	b.Helper()
	r, err := trace.NewReader(bytes.NewReader(log), "log", trace.Options{})
	batch := make([]trace.Request, 4096)
	for err == nil {
		_, err = r.Read(batch)
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
	return r
}

func memory() (m runtime.MemStats) {
	runtime.GC()
	runtime.ReadMemStats(&m)
	return m
}
