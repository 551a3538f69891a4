// Package report shows results: as aligned text, as CSV, as JSON, and as an HTML page with SVG charts.
//
// A [Table] holds cells, each made by [Text] or by a [Unit]. People see numbers rounded and with their units; CSV
// gets them plain and in full. A [Page] is one HTML file that loads nothing from outside. It holds [Block] values:
// paragraphs, lists, tables and the charts [Bars], [Curves] and [GridMap].
//
// Every string may come from a user's file: none can become a terminal escape, a spreadsheet formula or markup.
// NaN and infinite numbers count as missing. The same input gives the same bytes.
package report
