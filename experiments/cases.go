package experiments

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"tieline/datasets"
	"tieline/grid"
	"tieline/internal/suggest"
	"tieline/results"
)

// caseLoader reads each case of a spec once.
type caseLoader struct {
	dir      string // the spec's folder
	warnings []string
	buses    int // of all that is loaded

	cases    map[string]loadedCase
	problems map[string]results.Facts
}

type loadedCase struct {
	network    *grid.Network
	hash       string
	err        error
	badProfile bool // the error is the profile's
}

func newCaseLoader(dir string) *caseLoader {
	return &caseLoader{dir: dir, cases: map[string]loadedCase{}, problems: map[string]results.Facts{}}
}

func (l *caseLoader) load(source string, s *results.Settings) loadedCase {
	key := fmt.Sprintf("%q %q %#v", source, s.Profile, s.Reading)
	c, known := l.cases[key]
	if !known {
		if c.network, c.err = l.read(source, s.Reading); c.err == nil && s.Profile != "" {
			c.err = l.addProfile(c.network, s.Profile)
			c.badProfile = c.err != nil
		}
		if c.err == nil {
			c.hash = results.HashNetwork(c.network)
		}
		l.cases[key] = c
	}
	return c
}

var tiles = regexp.MustCompile(`(?i)(x\d+(\+\d+)?)+$`)

func (l *caseLoader) read(source string, options datasets.Options) (*grid.Network, error) {
	if l.buses > maxBuses {
		return nil, fmt.Errorf("the cases before this one have more than the limit of %d buses together", maxBuses)
	}
	stem := tiles.ReplaceAllString(source, "")
	named := slices.ContainsFunc(datasets.Names(), func(name string) bool { return strings.EqualFold(name, stem) })
	path := source
	if !named {
		path = l.path(source)
	}
	if options.Buses != "" {
		options.Buses = l.path(options.Buses)
	}
	c, err := datasets.Load(path, options)
	if !named && errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(source, `./\`) {
		err = suggest.Unknown("case", stem, datasets.Names())
	}
	if err != nil {
		return nil, err
	}
	l.warn(c.Warnings)
	l.buses += len(c.Network.Buses)
	return c.Network, nil
}

func (l *caseLoader) addProfile(n *grid.Network, source string) error {
	if source != datasets.ExampleProfile {
		source = l.path(source)
	}
	profile, warnings, err := datasets.ReadProfile(source, n)
	n.Profile = profile
	l.warn(warnings)
	return err
}

func (l *caseLoader) path(fromSpec string) string {
	if filepath.IsAbs(fromSpec) {
		return fromSpec
	}
	return filepath.Join(l.dir, fromSpec)
}

func (l *caseLoader) warn(warnings []string) {
	for _, warning := range warnings {
		if !slices.Contains(l.warnings, warning) {
			l.warnings = append(l.warnings, warning)
		}
	}
}

// facts checks a configuration's problem, and describes it.
func (l *caseLoader) facts(g *group) (results.Facts, error) {
	key := g.Problem() + g.network.Name // only a named case has a best known loss
	if facts, known := l.problems[key]; known {
		return facts, nil
	}
	p, err := g.problem()
	if err == nil {
		err = p.Objective.Check(p.Network)
	}
	if err != nil {
		return results.Facts{}, err
	}
	n := p.Network
	facts := results.Facts{Buses: len(n.Buses), Branches: len(n.Branches), Ties: len(n.NearestRadial()), Periods: n.Periods()}
	if initial, err := grid.Flow(n, p.Objective, n.InitialOpen()); err == nil {
		facts.InitialObjective, facts.InitialLossKW = new(initial.Objective), new(initial.LossKW)
	}
	if p.Objective == grid.Loss {
		if best, known := datasets.BestKnown(n); known {
			facts.BestKnown = &best.LossKW
		}
	}
	l.problems[key] = facts
	return facts, nil
}
