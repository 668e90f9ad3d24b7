package stats

import (
	"math"
	"slices"
	"sort"

	"golang.org/x/perf/benchmath"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// Up to these sizes the tests count every case, and beyond them they are normal approximations.
const (
	exactRankSum    = 4000 // the smaller sample's size times that of both
	exactSignedRank = 60   // differences
)

// doubledRank returns twice a value's rank among sorted ones, so that a shared rank is whole.
func doubledRank(sorted []float64, x float64) int {
	return sort.SearchFloat64s(sorted, x) + sort.Search(len(sorted), func(i int) bool { return sorted[i] > x }) + 1
}

// Superiority returns the chance that a value of a is below a value of b, a tie counting
// half: Mann and Whitney's U as a share.
func Superiority(a, b []float64) float64 {
	b = slices.Sorted(slices.Values(b))
	losses := 0
	for _, x := range a {
		losses += doubledRank(b, x) - 1
	}
	return 1 - float64(losses)/float64(2*len(a)*len(b))
}

// RankTest returns the two-sided p-value of the Mann-Whitney U test.
func RankTest(a, b []float64) float64 {
	superiority := Superiority(a, b)
	if superiority == 0.5 {
		return 1
	}
	// Runs that reach one optimum tie. From 26 values on, benchmath then approximates, and
	// finds 30 equal answers against a single worse one highly significant.
	pooled := slices.Sorted(slices.Values(slices.Concat(a, b)))
	if tied := len(slices.Compact(pooled)) < len(a)+len(b); tied && min(len(a), len(b))*(len(a)+len(b)) <= exactRankSum {
		if len(a) > len(b) {
			a, b, superiority = b, a, 1-superiority
		}
		if superiority < 0.5 {
			a, b = negated(a), negated(b)
		}
		return min(2*lowerTail(a, b), 1)
	}
	p := benchmath.AssumeNothing.Compare(sample(a), sample(b)).P
	return min(max(p, LeastP(len(a), len(b))), 1)
}

func negated(values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), -1, values)
}

// lowerTail returns the share of all ways to pick len(a) of the values whose ranks sum to no
// more than a's.
func lowerTail(a, b []float64) float64 {
	pooled, seen := slices.Sorted(slices.Values(slices.Concat(a, b))), 0
	for _, x := range a {
		seen += doubledRank(pooled, x)
	}
	ways := make([][]float64, len(a)+1) // by the values picked and the sum of their ranks
	for k := range ways {
		ways[k] = make([]float64, seen+1)
	}
	ways[0][0] = 1
	for i, x := range pooled {
		rank := doubledRank(pooled, x)
		for k := min(i+1, len(a)); k > max(i-len(b), 0) && rank <= seen; k-- {
			floats.Add(ways[k][rank:], ways[k-1][:seen+1-rank])
		}
	}
	return floats.Sum(ways[len(a)]) * oneSplit(len(a), len(b))
}

// oneSplit returns the chance of any one way to split n+m values into n and m.
func oneSplit(n, m int) float64 {
	return math.Exp(-combin.LogGeneralizedBinomial(float64(n+m), float64(n)))
}

// LeastP returns the smallest p-value that RankTest can give for samples of these sizes.
func LeastP(n, m int) float64 { return min(2*oneSplit(n, m), 1) }

// SignedRank returns the one-sided p-value of Wilcoxon's signed-rank test that paired
// differences lie above 0. Zeros are left out, and ties share their rank.
func SignedRank(differences []float64) float64 {
	var sizes []float64
	for _, d := range differences {
		if d != 0 {
			sizes = append(sizes, math.Abs(d))
		}
	}
	slices.Sort(sizes)
	seen, total, squares := 0, len(sizes)*(len(sizes)+1), 0.0
	for _, d := range differences {
		if d > 0 {
			seen += doubledRank(sizes, d)
		}
	}
	if len(sizes) > exactSignedRank {
		for _, size := range sizes {
			rank := float64(doubledRank(sizes, size))
			squares += rank * rank
		}
		return distuv.Normal{Mu: float64(total) / 2, Sigma: math.Sqrt(squares) / 2}.Survival(float64(seen) - 1)
	}
	ways := make([]float64, total+1) // of signs, by the sum of the positive ranks
	ways[0] = 1
	for _, size := range sizes {
		for rank, sum := doubledRank(sizes, size), total; sum >= rank; sum-- {
			ways[sum] += ways[sum-rank]
		}
	}
	return math.Ldexp(floats.Sum(ways[seen:]), -len(sizes))
}
