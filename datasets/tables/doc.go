// Package tables reads and writes networks as CSV and xlsx tables, as papers print them.
//
// A table of branches has from, to, R and X, and may have the load at each far end. A table
// of buses may stand beside it, below it, on another sheet or in another file. Columns are
// known by their headers, which may span several rows and must give the units. Nothing that
// changes a result is guessed in silence: it is an error or a warning.
package tables
