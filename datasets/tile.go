package datasets

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"tieline/datasets/internal/intake"
	"tieline/grid"
)

// tiling is what a name like "bus880x5+50" says.
type tiling struct {
	base         string
	copies, ties int
}

// maxTilings is how often one name may tile, as "bus33x2x3" does twice.
const maxTilings = 4

var (
	tilingPattern = regexp.MustCompile(`^(.+)x(\d+)(?:\+(\d+))?$`)
	tooDeep       = regexp.MustCompile(fmt.Sprintf(`(x\d+(\+\d+)?){%d}$`, maxTilings+1))
)

func parseTiling(name string) (tiling, bool) {
	match := tilingPattern.FindStringSubmatch(name)
	if match == nil {
		return tiling{}, false
	}
	// A count out of range comes back as the largest, which Tile refuses.
	copies, _ := strconv.ParseInt(match[2], 10, 32)
	ties, _ := strconv.ParseInt(match[3], 10, 32)
	return tiling{match[1], int(copies), int(ties)}, true
}

func (t tiling) load(name string, o Options) (*Case, error) {
	if tooDeep.MatchString(name) {
		return nil, fmt.Errorf("case %s: a name may tile at most %d times", intake.Quote(name), maxTilings)
	}
	c, err := Load(t.base, o)
	if err != nil {
		return nil, err
	}
	n, err := Tile(c.Network, t.copies, t.ties)
	if err != nil {
		return nil, fmt.Errorf("case %s: %w", name, err)
	}
	if _, named := lookUp(name); named {
		n.Name = name
	}
	return &Case{Network: n, Warnings: c.Warnings, Files: c.Files, altered: c.altered}, nil
}

// Tile returns copies of a valid network, with open ties added between them. Buses are
// numbered copy after copy. The branches are every copy's closed ones, then every copy's
// open ones, then the added ties, whose impedance is the mean of the network's own ties.
func Tile(n *grid.Network, copies, ties int) (*grid.Network, error) {
	if copies < 1 || ties < 0 || ties > 0 && copies < 2 {
		return nil, errors.New("there must be one copy at least, and two for ties between them")
	}
	limited := min(copies, intake.MaxBuses+1)
	if err := intake.CheckSize(limited*len(n.Buses), limited*len(n.Branches)+min(ties, intake.MaxBranches+1)); err != nil {
		return nil, err
	}
	tiled := &grid.Network{
		Name: fmt.Sprintf("%sx%d", n.Name, copies), Credit: n.Credit, BaseMVA: n.BaseMVA,
		Buses: tileBuses(n.Buses, copies), Branches: make([]grid.Branch, 0, copies*len(n.Branches)+ties),
	}
	for _, open := range []bool{false, true} {
		for k := range copies {
			for _, b := range n.Branches {
				if b.Open == open {
					b.Name, b.From, b.To = nameInCopy(b.Name, k), b.From+k*len(n.Buses), b.To+k*len(n.Buses)
					tiled.Branches = append(tiled.Branches, b)
				}
			}
		}
	}
	if p := n.Profile; p != nil {
		tiled.Profile = &grid.Profile{Hours: p.Hours, Factors: p.Factors, Column: slices.Repeat(p.Column, copies)}
	}
	if ties == 0 {
		return tiled, nil
	}
	tiled.Name += fmt.Sprintf("+%d", ties)
	if err := addTies(tiled, n, copies, ties); err != nil {
		return nil, err
	}
	return tiled, nil
}

func nameInCopy(name string, k int) string {
	if name == "" {
		return ""
	}
	return name + "/" + strconv.Itoa(k+1)
}

// tileBuses lays the copies out in a square, for drawing.
func tileBuses(buses []grid.Bus, copies int) []grid.Bus {
	low, high := grid.Point{X: math.Inf(1), Y: math.Inf(1)}, grid.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for i := range buses {
		if p := buses[i].Position; p != nil {
			low = grid.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}
			high = grid.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
		}
	}
	const spacing = 1.1
	across := int(math.Ceil(math.Sqrt(float64(copies))))
	tiled := make([]grid.Bus, 0, copies*len(buses))
	for k := range copies {
		right, down := spacing*float64(k%across)*(high.X-low.X), spacing*float64(k/across)*(high.Y-low.Y)
		for _, b := range buses {
			if b.Name = nameInCopy(b.Name, k); b.Position != nil {
				b.Position = &grid.Point{X: b.Position.X + right, Y: b.Position.Y - down}
			}
			tiled = append(tiled, b)
		}
	}
	return tiled
}

// addTies spreads the ties over the copies and their buses by two primes, with no randomness.
func addTies(tiled, n *grid.Network, copies, ties int) error {
	var fed []int
	for i := range n.Buses {
		if !n.Buses[i].IsSource() {
			fed = append(fed, i)
		}
	}
	own := n.InitialOpen()
	if len(own) == 0 || len(fed) == 0 {
		return errors.New("added ties take the mean impedance of the case's own ties, and it has none")
	}
	var r, x float64
	for _, i := range own {
		r, x = r+n.Branches[i].R, x+n.Branches[i].X
	}
	for t := range ties {
		from := t % copies
		to := (from + 1 + t/copies%(copies-1)) % copies
		tiled.Branches = append(tiled.Branches, grid.Branch{
			From: from*len(n.Buses) + fed[(7919*t+13)%len(fed)],
			To:   to*len(n.Buses) + fed[(104729*t+101)%len(fed)],
			R:    r / float64(len(own)), X: x / float64(len(own)), Open: true,
		})
	}
	return nil
}
