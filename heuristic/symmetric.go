package heuristic

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// symmetric is a complex symmetric matrix, which gonum lacks. Each row is stored up to the
// diagonal.
type symmetric [][]complex128

func newSymmetric(n int) symmetric {
	a, entries := make(symmetric, n), make([]complex128, n*(n+1)/2)
	for i := range a {
		a[i], entries = entries[:i+1], entries[i+1:]
	}
	return a
}

// addColumn adds times the matrix's k-th column to a vector.
func (a symmetric) addColumn(to []complex128, times complex128, k int) {
	cmplxs.AddScaled(to[:k+1], times, a[k])
	for i := k + 1; i < len(a); i++ {
		to[i] += times * a[i][k]
	}
}

// addOuter adds times·u·uᵀ.
func (a symmetric) addOuter(times complex128, u []complex128) {
	first := slices.IndexFunc(u, func(z complex128) bool { return z != 0 })
	for i, row := range a {
		if u[i] != 0 {
			cmplxs.AddScaled(row[first:], times*u[i], u[first:i+1])
		}
	}
}

// without returns the matrix with its last row and column in place of the k-th.
func (a symmetric) without(k int) symmetric {
	last := len(a) - 1
	for i, entry := range a[last][:last] {
		a[max(i, k)][min(i, k)] = entry
	}
	a[k][k] = a[last][last]
	return a[:last]
}

// invert is Gauss-Jordan elimination in its symmetric form, the sweep operator. An impedance
// matrix needs no pivoting.
func (a symmetric) invert(ctx context.Context) {
	column := make([]complex128, len(a))
	for k := 0; k < len(a) && ctx.Err() == nil; k++ {
		clear(column)
		a.addColumn(column, 1, k)
		inverse := 1 / column[k]
		a.addOuter(-inverse, column)
		for i, entry := range column {
			a[max(i, k)][min(i, k)] = entry * inverse
		}
		a[k][k] = -inverse
	}
	for _, row := range a {
		cmplxs.ScaleReal(-1, row)
	}
}
