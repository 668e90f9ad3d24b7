package heuristic

import (
	"math"

	"tieline/grid"
)

const (
	smallGain = 0.05 // as a share of the deficit
	leverage  = 3    // how many times their own size the gains that were put off may yet bring
)

// explorer is a worker that can try a change, follow it to a local optimum by revisiting
// only the loops that it touched, and take it all back.
type explorer struct {
	*worker
	queue    []int32 // open chains whose cycles have changed
	queued   []bool
	stack    []int32
	deferred []int32
	cycles   int64 // examined so far

	// The journal holds the state of each chain from before the trial first touched it.
	journal  []entry
	oldFlows []complex128 // for each entry, its flow in each mode
	noted    []bool
}

type entry struct {
	chain, cut int32
	up         [2]int32 // of the junctions at its ends
}

func newExplorer(w *worker) *explorer {
	return &explorer{worker: w, queued: make([]bool, len(w.chains)), noted: make([]bool, len(w.chains))}
}

func (e *explorer) enqueue(c int32) {
	if !e.queued[c] {
		e.queued[c], e.queue = true, append(e.queue, c)
	}
}

// enqueueBelow queues the open chains at a junction and at all that it feeds.
func (e *explorer) enqueueBelow(top int32) {
	stack := append(e.stack[:0], top)
	for i := 0; i < len(stack); i++ {
		up := e.up[stack[i]]
		for _, arc := range e.leaving[stack[i]] {
			if e.cuts[arc>>1] != none {
				e.enqueue(arc >> 1)
			} else if arc != up {
				stack = append(stack, e.heads[arc])
			}
		}
	}
	e.stack = stack
}

// exchange applies an exchange of the cycle at hand, with a note in the journal, and queues
// the other loops that share a chain with it.
func (e *explorer) exchange(x exchange) int32 {
	for _, arc := range e.cycle {
		if c := arc >> 1; !e.noted[c] {
			e.noted[c] = true
			e.journal = append(e.journal, entry{c, e.cuts[c], [2]int32{e.up[e.heads[2*c]], e.up[e.heads[2*c+1]]}})
			for _, flows := range e.flows {
				e.oldFlows = append(e.oldFlows, flows[c])
			}
		}
	}
	closing := e.cycle[0] >> 1
	wasQueued := e.queued[closing]
	e.queued[closing] = true
	if e.turn > 1 {
		e.enqueueBelow(e.heads[e.cycle[e.turn-1]^1])
	}
	if e.turn < len(e.cycle) {
		e.enqueueBelow(e.heads[e.cycle[e.turn]])
	}
	e.queued[closing] = wasQueued
	return e.apply(x)
}

// descend exchanges branches by the model until no queued loop gains. deficit is what the
// trial has lost so far. Most trials never win that back, and each small gain would queue
// many loops again. So small gains are put off, and the descent gives up, returning false,
// when they add up to far less than the deficit.
func (e *explorer) descend(deficit float64) bool {
	for share, halted := smallGain, false; len(e.queue) > 0; share /= 3 {
		hope := 0.0
		for i := 0; i < len(e.queue); i++ {
			c := e.queue[i]
			halted = halted || (i%1024 == 1023 && e.stopped())
			if e.queued[c] = false; e.cuts[c] == none || halted {
				continue
			}
			e.findCycle(c)
			e.cycles++
			x, found := e.bestExchange(e.problem.tolerance)
			if found && -x.change < share*deficit {
				e.deferred, hope = append(e.deferred, c), hope-x.change
			} else if found {
				e.exchange(x)
				deficit += x.change
			}
		}
		deferred := e.deferred
		e.queue, e.deferred = e.queue[:0], e.deferred[:0]
		if len(deferred) > 0 && hope*leverage < deficit {
			return false
		}
		for _, c := range deferred {
			e.enqueue(c)
		}
	}
	return true
}

// descendInAC is descend with every exchange judged by the AC flow. It returns the score.
func (e *explorer) descendInAC(score grid.Score) grid.Score {
	for i := 0; i < len(e.queue); i++ {
		c := e.queue[i]
		if e.queued[c] = false; e.cuts[c] == none || e.stopped() {
			continue
		}
		e.cycles++
		if j := e.judgeCycle(c, score, e.problem.modelError(score)); j.found {
			score = j.score
			if opened := e.exchange(j.best); j.slid {
				e.enqueue(opened)
			}
		}
	}
	e.queue = e.queue[:0]
	return score
}

func (e *explorer) enqueueAll() {
	for _, c := range e.shuffledOpenChains() {
		e.enqueue(c)
	}
}

// enqueueTrial queues the loops that the trial has moved, or that end on one of its chains.
func (e *explorer) enqueueTrial() {
	for _, old := range e.journal {
		if e.cuts[old.chain] != none {
			e.enqueue(old.chain)
		}
		for _, j := range e.heads[2*old.chain:][:2] {
			for _, arc := range e.leaving[j] {
				if j != grid.Root && e.cuts[arc>>1] != none {
					e.enqueue(arc >> 1)
				}
			}
		}
	}
}

// trial sums up the journal: whether the topology differs, the change in the model's
// objective, and the sum of the sizes of the chains' changes.
func (e *explorer) trial() (differs bool, change, moved float64) {
	for i, old := range e.journal {
		differs = differs || e.cuts[old.chain] != old.cut
		for k, flows := range e.flows {
			d := e.cost(k, old.chain, flows[old.chain]) - e.cost(k, old.chain, e.oldFlows[i*len(e.flows)+k])
			change, moved = change+d, moved+math.Abs(d)
		}
	}
	return differs, change, moved
}

// undo takes back all that the journal holds, and empties the queue.
func (e *explorer) undo() {
	for _, c := range e.queue {
		e.queued[c] = false
	}
	e.queue = e.queue[:0]
	for i := len(e.journal) - 1; i >= 0; i-- {
		old := &e.journal[i]
		e.cuts[old.chain] = old.cut
		e.up[e.heads[2*old.chain]], e.up[e.heads[2*old.chain+1]] = old.up[0], old.up[1]
		for k, flows := range e.flows {
			flows[old.chain] = e.oldFlows[i*len(e.flows)+k]
		}
	}
	e.commit()
}

// commit keeps all that the journal holds.
func (e *explorer) commit() {
	for _, old := range e.journal {
		e.noted[old.chain] = false
	}
	e.journal, e.oldFlows = e.journal[:0], e.oldFlows[:0]
}
