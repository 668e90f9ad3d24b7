package heuristic

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"tieline/grid"
)

// maxModes is enough to be exact for a day of hours, or for a year of 23 load classes.
// Beyond it the model drops the faintest patterns; the AC flow still sees every period.
const maxModes = 24

// loadModes returns demands by bus, per unit, such that for any set of buses the sum over
// the modes of |demand|² equals the sum over the periods of hours·|demand|². Eq. 10 and 11
// then cost as much as there are independent load patterns, however many periods there are.
// Shunts count as constant demands at 1 per unit.
func loadModes(n *grid.Network) [][]complex128 {
	steady, varying := make([]complex128, len(n.Buses)), make([]complex128, len(n.Buses))
	for i := range n.Buses {
		b := &n.Buses[i]
		load := scaled(1/n.BaseKW(), complex(b.LoadKW, b.LoadKvar))
		steady[i] = complex(b.ShuntG, -b.ShuntB) - scaled(1/n.BaseKW(), complex(b.GenKW, b.GenKvar))
		if n.Profile != nil && n.Profile.Column[i] >= 0 {
			varying[i] = load
		} else {
			steady[i] += load
		}
	}
	for i := range n.Branches {
		if b := &n.Branches[i]; b.HasShunt() && (!b.Fixed || !b.Open) {
			steady[b.From] += complex(b.GFrom, -b.BFrom)
			steady[b.To] += complex(b.GTo, -b.BTo)
		}
	}
	if n.Profile == nil {
		return [][]complex128{steady}
	}
	// The steady demand is one more column, of ones.
	last := len(n.Profile.Factors[0])
	sizes := make([]float64, last+1)
	for i, column := range n.Profile.Column {
		sizes[last] += cmplx.Abs(steady[i])
		if column >= 0 {
			sizes[column] += cmplx.Abs(varying[i])
		}
	}
	var modes [][]complex128
	for _, share := range orthogonalShares(n.Profile, sizes) {
		demand := make([]complex128, len(n.Buses))
		for i, column := range n.Profile.Column {
			if demand[i] = scaled(share[last], steady[i]); column >= 0 {
				demand[i] += scaled(share[column], varying[i])
			}
		}
		modes = append(modes, demand)
	}
	return modes
}

// orthogonalShares returns the coordinates of each column's time series in an orthonormal
// basis, by Gram-Schmidt. The basis starts with the total demand, and goes on with the column
// whose remainder, times its size, is the largest.
func orthogonalShares(p *grid.Profile, sizes []float64) (shares [][]float64) {
	series, direction := make([][]float64, len(sizes)), make([]float64, len(p.Hours))
	for column := range series {
		series[column] = make([]float64, len(p.Hours))
		for t, hours := range p.Hours {
			if series[column][t] = math.Sqrt(hours); column < len(p.Factors[t]) {
				series[column][t] *= p.Factors[t][column]
			}
		}
		floats.AddScaled(direction, sizes[column], series[column])
	}
	negligible := 1e-7 * floats.Norm(direction, 2)
	for len(shares) < maxModes {
		if length := floats.Norm(direction, 2); length > 0 {
			floats.Scale(1/length, direction)
		}
		share, next, largest := make([]float64, len(series)), none, negligible
		for column, remainder := range series {
			share[column] = floats.Dot(remainder, direction)
			floats.AddScaled(remainder, -share[column], direction)
			if size := sizes[column] * math.Sqrt(floats.Dot(remainder, remainder)); size > largest {
				next, largest = column, size
			}
		}
		if shares = append(shares, share); next == none {
			break
		}
		copy(direction, series[next])
	}
	return shares
}
