package grid

import (
	"errors"
	"fmt"
	"slices"

	"tieline/internal/suggest"
)

// Objective is what a reconfiguration minimises. With a profile it is summed over the
// periods, with their hours as weights.
type Objective uint8

// The objectives. Equation numbers are those of Jakus et al. (2020).
const (
	Loss    Objective = iota // active loss of the branches in kW, or kWh with a profile (eq. 1)
	Loading                  // sum of w·|S|²/rating², S at the end nearer the source (eq. 2)
	Voltage                  // sum of (1 - |V|)² over the buses
)

var objectiveNames = []string{"loss", "loading", "voltage"}

func (o Objective) String() string {
	if int(o) >= len(objectiveNames) {
		return fmt.Sprintf("Objective(%d)", o)
	}
	return objectiveNames[o]
}

// MarshalText writes the objective's name.
func (o Objective) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText reads an objective's name.
func (o *Objective) UnmarshalText(text []byte) error {
	i := slices.Index(objectiveNames, string(text))
	if i < 0 {
		return suggest.Unknown("objective", string(text), objectiveNames)
	}
	*o = Objective(i)
	return nil
}

// Check reports whether the network has the data that the objective needs.
func (o Objective) Check(n *Network) error {
	if int(o) >= len(objectiveNames) {
		return fmt.Errorf("unknown objective %d", o)
	}
	rated := func(b Branch) bool { return b.RatingMVA > 0 }
	if o == Loading && !slices.ContainsFunc(n.Branches, rated) {
		return errors.New("the loading objective needs branch ratings, and this case has none: " +
			"give them in MVA with --rating 5 (every branch) or --rating 18=1.2 (one), or with `rating` in a spec")
	}
	return nil
}

// ForBlock returns the objective by which to solve one block. Where none of its branches is
// rated, every topology has a loading index of 0, and the loss chooses among them.
func (o Objective) ForBlock(b Block) Objective {
	if o == Loading && o.Check(b.Network) != nil {
		return Loss
	}
	return o
}

// Score sums up the AC flow of one topology over all periods. When the flow does not
// converge, Objective, LossKW and Violation are +Inf.
type Score struct {
	Objective  float64
	LossKW     float64 // the mean over the periods
	MinVoltage float64 // per unit, the lowest of any bus in any period
	// Violation measures how far the limits are broken: the sum of each voltage's excess
	// per unit and each overload as a fraction of its rating. It is 0 within the limits.
	Violation float64
}

// Feasible reports whether the flow converged within all limits.
func (s Score) Feasible() bool { return s.Violation == 0 }

// Better reports whether s ranks before t: by violation first, then by objective.
func (s Score) Better(t Score) bool {
	if s.Violation != t.Violation {
		return s.Violation < t.Violation
	}
	return s.Objective < t.Objective
}
