package report

// For the tests that need packages which import this one.
var (
	Open     = open
	Markup   = markup
	PageHTML = pageHTML
)
