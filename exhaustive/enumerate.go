package exhaustive

import (
	"iter"
	"slices"
	"sync"

	"tieline/grid"
	"tieline/internal/unionfind"
)

// job is a set of topologies: those that open one of choices[i] for each i.
type job struct {
	number  int64
	choices [][]int
	open    []int // the worker's scratch, of the same length
}

// enumeration hands out each spanning tree of a network once. It lists the spanning trees of
// the junctions by backtracking; each leaves a free choice of a switch in every open chain.
type enumeration struct {
	chains   []grid.Chain
	switches [][]int // for each chain
	loops    int
	choices  [][]int

	mutex  sync.Mutex
	pull   func() ([][]int, bool)
	stop   func()
	number int64
}

func newEnumeration(n *grid.Network, r *grid.Reduction) *enumeration {
	e := &enumeration{chains: r.Chains, switches: switchesByChain(n, r), loops: r.Loops()}
	e.pull, e.stop = iter.Pull(func(yield func([][]int) bool) {
		closed := unionfind.New(len(r.Junctions))
		for c, chain := range e.chains {
			if len(e.switches[c]) == 0 {
				closed.Join(chain.From, chain.To)
			}
		}
		e.decide(0, closed, yield)
	})
	return e
}

func switchesByChain(n *grid.Network, r *grid.Reduction) [][]int {
	switches := make([][]int, len(r.Chains))
	for c, chain := range r.Chains {
		switches[c] = slices.DeleteFunc(slices.Clone(chain.Branches), func(i int) bool { return n.Branches[i].Fixed })
	}
	return switches
}

// next fills in the next job, and reports whether there was one. It is safe for concurrent use.
func (e *enumeration) next(j *job) bool {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	choices, ok := e.pull()
	e.number++
	j.number, j.choices = e.number, append(j.choices[:0], choices...)
	j.open = slices.Grow(j.open[:0], len(choices))[:len(choices)]
	return ok
}

// decide goes through the chains from first on. Each may be opened if the rest can still
// connect its ends, and closed if that makes no loop, so no path of the search is a dead end.
// It changes closed, and returns false when the consumer has had enough.
func (e *enumeration) decide(first int, closed unionfind.Sets, yield func([][]int) bool) bool {
	if len(e.choices) == e.loops {
		return e.split(yield)
	}
	for c := first; c < len(e.chains); c++ {
		if len(e.switches[c]) == 0 {
			continue
		}
		if e.canOpen(c, closed) {
			e.choices = append(e.choices, e.switches[c])
			more := e.decide(c+1, slices.Clone(closed), yield)
			if e.choices = e.choices[:len(e.choices)-1]; !more {
				return false
			}
		}
		if !closed.Join(e.chains[c].From, e.chains[c].To) {
			break
		}
	}
	return true
}

func (e *enumeration) canOpen(c int, closed unionfind.Sets) bool {
	reach := slices.Clone(closed)
	for _, later := range e.chains[c+1:] {
		reach.Join(later.From, later.To)
	}
	return reach.Find(e.chains[c].From) == reach.Find(e.chains[c].To)
}

// split yields one job for each switch of the first open chain, so that even a single ring
// keeps all threads busy.
func (e *enumeration) split(yield func([][]int) bool) bool {
	if e.loops == 0 {
		return yield(nil)
	}
	all := e.choices[0]
	for i := range all {
		if e.choices[0] = all[i : i+1]; !yield(e.choices) {
			return false
		}
	}
	e.choices[0] = all
	return true
}
