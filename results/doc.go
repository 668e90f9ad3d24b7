// Package results holds the records of runs, the only source of truth of an experiment. A
// [Store] keeps one [Record] for each run of an output folder, and [Read] merges folders
// into a [Set]. Package report derives the tables and figures from a Set, and package gate
// compares two.
package results
