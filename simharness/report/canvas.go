package report

import (
	"fmt"
	"html"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgStyle names fonts with the widths that the layout assumed, and keeps text legible where it crosses a line.
const svgStyle = `text{font-family:"Liberation Sans",Arial,Helvetica,sans-serif!important;white-space:pre;` +
	`paint-order:stroke;stroke:#fff;stroke-width:3px}path,text{stroke-linejoin:round}`

// canvas draws SVG in which text keeps the width that the layout gave it, even if the viewer has only wider fonts.
type canvas struct {
	*vgsvg.Canvas
	textAttributes []string // to add to each text element, in order
}

// FillString implements [vg.Canvas].
func (c *canvas) FillString(face font.Face, at vg.Point, line string) {
	c.Canvas.FillString(face, at, line)
	attributes := ""
	if fontCovers(line) {
		attributes = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, face.Width(line))
	}
	c.textAttributes = append(c.textAttributes, attributes)
}

// element returns what was drawn as an svg element.
func (c *canvas) element(title string) (string, error) {
	var file strings.Builder
	if _, err := c.WriteTo(&file); err != nil {
		return "", err
	}
	// The file's own opening tag measures in points and has no title.
	_, body, _ := strings.Cut(file.String(), "<g ")
	parts := strings.SplitAfter(body, "<text ")
	for i, attributes := range c.textAttributes {
		parts[i] += attributes
	}
	width, height := c.Size()
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g"`+
		` role="img"><title>%s</title><style>%s</style><rect width="100%%" height="100%%" fill="#fff"/>`+"\n<g %s",
		width, height, html.EscapeString(title), svgStyle, strings.Join(parts, "")), nil
}
