package report

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// markup holds names that would act if they were not escaped.
var markup = []string{
	`<img src="dot.png">`, `<script>alert(1)</script>`, `</text></svg><b>x`, `"><i>&amp;`, `{{.Title}} ]]>`,
}

var policies = []string{
	"none", "lru", "lfu", "sieve", "s3fifo", "gdsf", "eco-binomial", "eco-zipf", "best-client", "cascading",
	"fast-spread", "lalw", "drcm", "rbr", "periodic", "fire", "adaptive",
}

func sampleBars(names []string) Bars {
	bars := Bars{Title: "Mean job time", Axis: Axis{Label: "mean job time", Unit: Milliseconds}}
	for i, name := range names {
		v := 900e3 + 17e3*float64(i*i)
		bars.Bars = append(bars.Bars, Bar{Name: name, Value: Estimate{Mean: v, CI95: v / 12}, Highlight: i == 0})
	}
	return bars
}

func sampleSweep(names []string) Curves {
	c := Curves{
		Title: "Miss ratio over capacity",
		X:     Axis{Label: "capacity of a site", Unit: Bytes, Log: true},
		Y:     Axis{Label: "miss ratio", Unit: Fraction},
	}
	for i, name := range names {
		s := Series{Name: name}
		for step := range 6 {
			y := 0.9 * math.Exp(-float64(step)*0.03*float64(i*7%17))
			s.Points = append(s.Points, Point{X: math.Ldexp(8<<20, 2*step), Y: Estimate{Mean: y, CI95: 0.015}})
		}
		c.Series = append(c.Series, s)
	}
	return c
}

func sampleTimeline(names []string) Curves {
	c := Curves{Title: "Copies over time", X: Axis{Label: "time", Unit: Seconds}, Y: Axis{Label: "copies", Unit: Count}}
	for i, name := range names {
		s := Series{Name: name}
		for step := range 100 {
			y := 97 + 300*float64(i)*(1-math.Exp(-float64(step)/float64(40-i*2)))
			s.Points = append(s.Points, Point{X: float64(step) * 470, Y: Estimate{Mean: y, CI95: y / 15}})
		}
		c.Series = append(c.Series, s)
	}
	return c
}

// sampleMap returns a ring of routers with the sites hung on them, and on each other.
func sampleMap(routers int, sites []string) GridMap {
	random := rand.New(rand.NewPCG(3, 4))
	m := GridMap{Title: "Load on the links", Load: Axis{Label: "bytes carried", Unit: Bytes}}
	for i := range routers {
		m.Nodes = append(m.Nodes, Node{Name: fmt.Sprint("r", i), Router: true})
		next := fmt.Sprint("r", (i+1)%routers)
		m.Links = append(m.Links, Link{From: m.Nodes[i].Name, To: next, Load: random.Float64() * 9e11})
	}
	for i, name := range sites {
		parent := m.Nodes[random.IntN(routers+i/4)].Name
		m.Nodes = append(m.Nodes, Node{Name: name})
		m.Links = append(m.Links, Link{From: parent, To: name, Load: float64(random.IntN(6)) * 5e10})
	}
	return m
}

func numbered(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint("site-", i))
	}
	return names
}

// samplePage has every kind of block, with the names in every place that takes text.
func samplePage(names []string) Page {
	name := func(i int) string { return names[i%len(names)] }
	table := Table{Title: name(0), Columns: []Column{{Title: name(1)}, {Title: "job time"}, {Title: "moved"}}}
	bars, sweep, grid := sampleBars(names), sampleSweep(names), sampleMap(3, names)
	for _, bar := range bars.Bars {
		table.Add(Text(bar.Name), Milliseconds.Estimate(bar.Value), Bytes.Cell(bar.Value.Mean*1e5))
	}
	bars.Title, bars.Axis.Label = name(0), name(1)
	sweep.Title, sweep.X.Label, sweep.Y.Label = name(1), name(2), name(3)
	grid.Title, grid.Load.Label = name(2), name(0)
	page := Page{Title: name(1), Conclusion: name(0), Command: name(1), Seeds: name(2), Version: name(3)}
	page.Add(name(0), Paragraph(name(1)), List(names), &table, bars, sweep, grid)
	return page
}
