// Package grid models a distribution network and judges its radial topologies by an exact
// AC power flow. It does no I/O.
//
// A topology is the list of its open branches. It is radial when every bus is fed from
// exactly one source, and no loop is closed except those made only of branches without a
// switch. [Flow] gives the whole state of one topology, and an [Evaluator] scores many.
// [Network.Blocks] and [Reduce] expose the structure that the solvers work on.
package grid
