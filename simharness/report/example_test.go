package report_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/gridrep/gridrep/simharness/report"
)

func Example() {
	table := report.Table{Columns: []report.Column{
		{Title: "policy"},
		{Title: "job time", Key: "mean_job_time_ms"},
		{Title: "moved", Key: "bytes_moved"},
	}}
	table.Add(report.Text("old"), report.Milliseconds.Estimate(report.Estimate{Mean: 12500, CI95: 410}),
		report.Bytes.Cell(40<<30))
	table.Add(report.Text("new"), report.Milliseconds.Estimate(report.Estimate{Mean: 4800, CI95: 95}),
		report.Bytes.Cell(6<<30))

	if err := report.WriteText(os.Stdout, table); err != nil {
		log.Fatal(err)
	}
	if err := table.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// policy        job time      moved
	// old     12.50 ± 0.41 s  40.00 GiB
	// new      4.80 ± 0.10 s   6.00 GiB
	// policy,mean_job_time_ms,mean_job_time_ms_ci95,bytes_moved
	// old,12500,410,42949672960
	// new,4800,95,6442450944
}

func ExamplePage() {
	page := report.Page{Title: "Two policies", Conclusion: "The new policy misses less.", Seeds: "1 to 10"}
	page.Add("Misses", report.Bars{
		Title: "Miss ratio",
		Axis:  report.Axis{Label: "requests that missed", Unit: report.Fraction},
		Bars: []report.Bar{
			{Name: "new", Value: report.Estimate{Mean: 0.21, CI95: 0.02}, Highlight: true},
			{Name: "old", Value: report.Estimate{Mean: 0.38, CI95: 0.03}},
		},
	})

	var file strings.Builder
	if err := page.WriteHTML(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(file.String(), `download="miss-ratio.svg"`))
	// Output: true
}
