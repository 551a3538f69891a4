package report

import "html/template"

type chartView struct {
	Wide, Narrow template.HTML
	File         string
	Link         template.URL
}
