// Package pandapower reads and writes the JSON files of pandapower 2 and 3, with the
// element models of its balanced power flow.
//
// The branches are the lines, then the transformers, then the bus-bus switches. Only what has
// a switch may be opened; in a file without switches, every line, by taking it out of
// service. A branch with a switch at both ends is opened at one, and stays live from the
// other. [SetStates] operates exactly the switches that [Read] assumed.
package pandapower
