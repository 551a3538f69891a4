package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// GridMap is a chart of a grid, laid out from its links, which are the wider and darker the more load they carry.
// Where names crowd, those of the busiest sites are shown. Past 1,000 nodes or 3,000 links it shows the busiest.
type GridMap struct {
	Title string
	Load  Axis // what Link.Load measures
	Nodes []Node
	Links []Link
	// Most is the top of the scale of loads, unless a link carries more. Give maps the same to compare them.
	Most float64
	_    struct{}
}

// Node is a site or a router. One that only a link names is a site.
type Node struct {
	Name   string
	Router bool
	_      struct{}
}

// Link joins two nodes by name. The loads of several links between the same two nodes add up.
type Link struct {
	From, To string
	Load     float64
	_        struct{}
}

const (
	maxMapNodes, maxMapLinks = 1000, 3000
	crowd                    = 100 // the most nodes that are drawn at full size
)

// WriteSVG writes the chart as a file of its own.
func (m GridMap) WriteSVG(w io.Writer) error { return writeSVG(w, m.network()) }

func (GridMap) text() (string, error) { return "", nil }

func (m GridMap) view() (blockView, error) { return viewChart(m.Title, m.network()) }

// network is a GridMap made ready to draw.
type network struct {
	title   string
	load    Axis
	most    float64
	nodes   []Node // those on the busiest links first
	edges   []edge // busiest first
	places  []complex128
	partial bool
}

type edge struct {
	a, b int
	load float64
}

// merged returns one link for each pair of different nodes, busiest first.
func (m GridMap) merged() (links []Link) {
	index := map[[2]string]int{}
	for _, l := range m.Links {
		if l.From == l.To {
			continue
		}
		ends := [2]string{min(l.From, l.To), max(l.From, l.To)}
		if _, ok := index[ends]; !ok {
			index[ends] = len(links)
			links = append(links, Link{From: l.From, To: l.To})
		}
		if l.Load > 0 && drawable(l.Load) {
			links[index[ends]].Load += l.Load
		}
	}
	slices.SortStableFunc(links, func(a, b Link) int { return cmp.Compare(b.Load, a.Load) })
	return links
}

func (m GridMap) network() network {
	n := network{title: m.Title, load: m.Load}
	if drawable(m.Most) {
		n.most = m.Most
	}
	ids := map[string]int{}
	place := func(name string) (int, bool) {
		id, ok := ids[name]
		if !ok && len(n.nodes) < maxMapNodes {
			id, ok = len(n.nodes), true
			ids[name] = id
			n.nodes = append(n.nodes, Node{Name: name})
		}
		n.partial = n.partial || !ok
		return id, ok
	}
	for _, l := range m.merged() {
		a, hasA := place(l.From)
		b, hasB := place(l.To)
		if hasA && hasB && len(n.edges) < maxMapLinks {
			n.edges = append(n.edges, edge{a, b, l.Load})
		} else {
			n.partial = true
		}
	}
	for _, node := range m.Nodes {
		if id, ok := place(node.Name); ok {
			n.nodes[id] = node
		}
	}
	// The layout takes the nodes by name, so that other loads give the same picture.
	names := slices.Sorted(maps.Keys(ids))
	rank := make([]int, len(names))
	for i, name := range names {
		rank[ids[name]] = i
	}
	neighbours := make([][]int, len(n.nodes))
	for _, e := range n.edges {
		a, b := rank[e.a], rank[e.b]
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
	}
	places := layOut(neighbours)
	for _, i := range rank {
		n.places = append(n.places, places[i])
	}
	return n
}

func (n network) svg(width vg.Length) (string, error) {
	s := newSheet(n.title, width)
	height := vg.Length(min(math.Round(120+65*math.Sqrt(float64(len(n.nodes)))), 680))
	area := vg.Point{X: s.width, Y: height}
	points := n.fit(area)
	size := vg.Length(1) // of marks, which shrink in a crowd
	if len(n.nodes) > crowd {
		size = 0.6
	}
	classes := n.classes(size)
	site, router := pen{colour: ink, shape: disc}, pen{colour: faintInk, shape: shapes[1], hollow: true}
	site.shape.radius, router.shape.radius = 5*size, 4.5*size
	labels := placeLabels(n.nodes, points, area, site.shape.radius)

	s.add(height, func(c draw.Canvas) {
		for _, e := range slices.Backward(n.edges) {
			class := slices.IndexFunc(classes, func(c loadClass) bool { return e.load <= c.upTo })
			c.StrokeLines(classes[class].style, []vg.Point{c.Min.Add(points[e.a]), c.Min.Add(points[e.b])})
		}
		for i, node := range n.nodes {
			if node.Router {
				router.mark(c, c.Min.Add(points[i]))
			} else {
				site.mark(c, c.Min.Add(points[i]))
			}
		}
		for _, l := range labels {
			c.FillText(l.style, c.Min.Add(l.at), l.text)
		}
	})

	var keys []key
	for _, class := range classes {
		keys = append(keys, key{class.name, func(c draw.Canvas, left vg.Point) {
			c.StrokeLine2(class.style, left.X, left.Y, left.X+swatchWidth, left.Y)
		}})
	}
	if len(keys) > 0 {
		s.write(labelStyle(), n.load.Label)
		s.legend(keys)
	}
	if slices.ContainsFunc(n.nodes, func(node Node) bool { return node.Router }) {
		s.write(noteStyle(), "Dots are sites; squares are routers.")
	}
	if len(labels) < len(n.nodes) {
		s.write(noteStyle(), fmt.Sprintf("There is room for %d of the %d names.", len(labels), len(n.nodes)))
	}
	if n.partial {
		s.write(noteStyle(), "Only the busiest part of the grid is shown.")
	}
	return s.svg()
}

// fit stretches the layout over an area, along its longer side, and leaves a rim for names.
func (n network) fit(area vg.Point) []vg.Point {
	xs, ys := make([]float64, len(n.places)), make([]float64, len(n.places))
	for i, p := range n.places {
		xs[i], ys[i] = real(p), imag(p)
	}
	if area.Y > area.X {
		xs, ys = ys, xs
	}
	spread := func(values []float64, i int, length, rim vg.Length) vg.Length {
		low, high := slices.Min(values), slices.Max(values)
		share := (values[i] - (low+high)/2) / max(high-low, 1) // so a straight chain stays straight
		return length/2 + vg.Length(share)*(length-2*rim)
	}
	points := make([]vg.Point, len(n.places))
	for i := range points {
		points[i] = vg.Point{X: spread(xs, i, area.X, area.X/14), Y: spread(ys, i, area.Y, 24)}
	}
	return points
}

// loadClass is a range of loads that are drawn alike.
type loadClass struct {
	name  string
	upTo  float64
	style draw.LineStyle
}

// classes returns the classes of load, lightest first.
func (n network) classes(size vg.Length) (classes []loadClass) {
	var loads []Estimate
	for _, e := range n.edges {
		if e.load > 0 {
			loads = append(loads, Estimate{Mean: e.load})
		}
	}
	if len(loads) < len(n.edges) {
		classes = append(classes, loadClass{"none", 0, draw.LineStyle{Color: idleInk, Width: 1, Dashes: dashes[2]}})
	}
	if len(loads) == 0 {
		return classes
	}
	var limits []float64
	top := max(n.most, loads[0].Mean)
	for _, t := range n.load.fit([]Estimate{{Mean: top}}, len(loadInks)-1, true).ticks {
		if t.Value > 0 && t.Value < top && len(limits) < len(loadInks)-1 {
			limits = append(limits, t.Value)
		}
	}
	for i, limit := range append(limits, top) {
		rank := len(loadInks) - 1
		if i < len(limits) {
			rank = i * rank / len(limits)
		}
		name := "up to " + n.load.Unit.tick(limit).Label
		classes = append(classes, loadClass{name, limit, stroke(loadInks[rank], 1.5*size+1.3*vg.Length(rank))})
	}
	return classes
}
