package trace_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/trace"
)

// column makes a table of one file, with the cells that bars part in one more column.
func column(header, cells string) string {
	return "file\t" + header + "\na\t" + strings.ReplaceAll(cells, "|", "\na\t") + "\n"
}

func TestTimes(t *testing.T) {
	// 19,797 days after 1970 and 45,366 after 30 December 1899.
	want := time.Date(2024, time.March, 15, 18, 0, 0, 0, time.UTC)
	for _, cell := range []string{
		"1710525600", "1710525600000", "1710525600000000", "1710525600000000000", "1710525600.000", "1710525600,0",
		"1.7105256E+09", "1,710,525,600", "20240315180000", "202403151800", "20240315T180000Z",
		"2024-03-15T18:00:00Z", "2024-03-15t18:00:00z", "2024-03-15 23:30:00+05:30", "2024-03-15T19:00:00.000+0100",
		"2024-03-15 18:00:00,000", "2024-03-15 19:00:00+01", "2024-03-15 18:00:00 UTC", "2024-03-15 19:00:00 +0100 CET",
		"2024/03/15 18:00", "15/03/2024 18:00:00", "3/15/2024 6:00 PM", "3/15/24, 6:00:00\u202fpm", "15.03.2024 18:00",
		"15 Mar 2024 18:00:00", "March 15, 2024 6:00 PM", "15/Mar/2024:19:00:00 +0100", "Fri, 15 Mar 2024 18:00:00 GMT",
		"Fri Mar 15 18:00:00 2024",
	} {
		_, summary := mustRead(t, column("time", cell), trace.Options{})
		assert.Equal(t, want, summary.Start, cell)
	}
	_, summary := mustRead(t, column("time", "45366.75"), trace.Options{TimeUnit: trace.Days})
	assert.Equal(t, want, summary.Start)
	_, summary = mustRead(t, column("date", "45366"), trace.Options{})
	assert.Equal(t, want.Add(-18*time.Hour), summary.Start)
}

func TestTimeBetweenRequests(t *testing.T) {
	const day = 24 * time.Hour
	for _, c := range []struct {
		cells string
		o     trace.Options
		want  time.Duration
	}{
		{"0|2", trace.Options{}, 2 * time.Second},
		{"-1.5|2", trace.Options{}, 3500 * time.Millisecond},
		{"0|2", trace.Options{TimeUnit: trace.Microseconds}, 2 * time.Microsecond},
		{"1710525600.000000001|1710525600.000000004", trace.Options{}, 3},
		{"20240229|20240301", trace.Options{}, day},
		{"9:59:00|10:00", trace.Options{}, time.Minute},
		{"2024-03-15|2024-03-15 00:00:01", trace.Options{}, time.Second},
		{"01/02/2024|13/02/2024", trace.Options{}, 12 * day},
		{"01/02/2024|01/13/2024", trace.Options{}, 11 * day},
		{"01/02/2024|02/02/2024", trace.Options{DateOrder: trace.DayFirst}, day},
		{"01/02/2024|02/02/2024", trace.Options{DateOrder: trace.MonthFirst}, 31 * day},
	} {
		_, all, err := read(column("time", c.cells), c.o)
		require.NoError(t, err, c.cells)
		assert.Equal(t, c.want, all[1].Time, c.cells)
	}
}

func TestBadTimes(t *testing.T) {
	for cells, want := range map[string]string{
		"01/02/2024|02/02/2024":    `log:2: the date "01/02/2024" may be day first or month first: choose with`,
		"13/02/2024|02/13/2024":    `log:3: "02/13/2024" is not a time in the order dmy`,
		"45366.75":                 "--time-unit s or --time-unit d",
		"1710525600|1710525600000": "log:3: the time \"1710525600000\" is not in the unit of the first time",
		"1710525600000|1710525600": "log:3: the time \"1710525600\" is not in the unit of the first time",
		"0|1e300":                  "log:3: the time \"1e300\" is out of range",
		"0|NaN":                    `log:3: the time "NaN" is not a number`,
		"2024-02-30":               `log:2: "2024-02-30" is not a time`,
		"2024-03-15 18:00:00 EST":  "is not a time",
		"0001-01-01":               "is not between the years",
	} {
		assert.Contains(t, mustFail(t, column("time", cells), trace.Options{}), want)
	}
}

func TestSizes(t *testing.T) {
	for cells, want := range map[string]gridmodel.Bytes{ // the size in the first cell
		"12": 12, "12.0": 12, "1.2e3": 1200, "１２": 12, "2 KiB": 2048, "1,5MB": 1500000, "3k": 3000,
		"1,234": 1234, "1.234": 1234, "1 234": 1234, "1\u00a0234,0": 1234, "1'234": 1234, "12,34,567": 1234567,
		"1,234.5 kB": 1234500, "1.234,5 kB": 1234500, "1,000|512": 1000, "1.000|512": 1000, "512.000|1024.000": 512,
		"1,234 kB|0,5 kB": 1234, "1,234 kB|0.5 kB": 1234000,
	} {
		_, all, err := read(column("size", cells), trace.Options{})
		require.NoError(t, err, cells)
		assert.Equal(t, want, all[0].Size, cells)
	}
	for _, cell := range []string{"1.5", "1,23,4", "0x10", "1e400", "9223372036854775808", "1 parsec", "."} {
		assert.Contains(t, mustFail(t, column("size", cell), trace.Options{}), "is not a size")
	}

	unclear := column("size", "1,234 kB")
	assert.Contains(t, mustFail(t, unclear, trace.Options{}), "--decimal")
	got, _ := mustRead(t, unclear, trace.Options{Decimal: trace.Comma})
	assert.Equal(t, []string{"0s all a 1234"}, got)
}
