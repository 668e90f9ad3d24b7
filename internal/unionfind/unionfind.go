// Package unionfind keeps disjoint sets of small integers in one flat slice.
package unionfind

// Sets holds each element's parent.
type Sets []int32

// New returns n sets of one element each.
func New(n int) Sets {
	s := make(Sets, n)
	s.Reset()
	return s
}

// Reset separates all elements again.
func (s Sets) Reset() {
	for i := range s {
		s[i] = int32(i)
	}
}

// Find returns the least element of x's set.
func (s Sets) Find(x int) int {
	for int(s[x]) != x {
		s[x] = s[s[x]]
		x = int(s[x])
	}
	return x
}

// Join merges the sets of a and b, and reports whether they were apart.
func (s Sets) Join(a, b int) bool {
	a, b = s.Find(a), s.Find(b)
	s[max(a, b)] = int32(min(a, b))
	return a != b
}
