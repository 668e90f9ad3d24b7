package experiments

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"tieline/experiments/internal/external"
	"tieline/internal/suggest"
	"tieline/internal/textfile"
	"tieline/results"
)

//go:embed *.yaml
var shipped embed.FS

// Shipped returns the names of the specs that are built in.
func Shipped() []string {
	names, _ := fs.Glob(shipped, "*.yaml")
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ".yaml")
	}
	return names
}

// Experiment is a spec with its cases loaded and its runs listed.
type Experiment struct {
	Name     string
	Warnings []string // from reading the cases and profiles

	file   string
	text   string
	groups []*group
	slurm  slurmSpec
}

// Source returns the text of a spec's file or, where there is no such file, of the shipped
// spec of that name.
func Source(nameOrPath string) ([]byte, error) {
	info, err := os.Stat(nameOrPath)
	if absent := errors.Is(err, fs.ErrNotExist); absent || err == nil && info.IsDir() {
		if text, err := shipped.ReadFile(nameOrPath + ".yaml"); err == nil {
			return text, nil
		}
		if absent && !strings.ContainsAny(nameOrPath, `./\`) {
			return nil, fmt.Errorf("there is no file of that name, and %w", suggest.Unknown("spec", nameOrPath, Shipped()))
		}
	}
	return textfile.Read(nameOrPath, maxSpecBytes)
}

// Load reads a spec as Source finds it. The error lists every mistake with its line.
func Load(nameOrPath string) (*Experiment, error) {
	text, err := Source(nameOrPath)
	if err != nil {
		return nil, err
	}
	return Parse(nameOrPath, text)
}

// Parse is Load for a spec's text. The file's name is for messages, and paths in the spec
// start from its folder.
func Parse(file string, text []byte) (*Experiment, error) {
	if len(text) > maxSpecBytes {
		return nil, fmt.Errorf("%s is larger than the limit of %d bytes", file, maxSpecBytes)
	}
	text, err := textfile.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	f, cases := &faults{file: file}, newCaseLoader(filepath.Dir(file))
	s := parseSpec(text, f)
	groups := s.expand(cases, f)
	if len(s.solvers) == 0 { // so that a wrong case is reported beside a wrong solver
		s.solvers = []solverEntry{{}}
		s.expand(cases, f)
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	for _, g := range groups {
		g.method, g.picked = external.InFolder(g.method, cases.dir), g.Seeds
	}
	stem := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	return &Experiment{
		Name: cmp.Or(s.name, stem), Warnings: cases.warnings, file: file, text: string(text), groups: groups, slurm: s.slurm,
	}, nil
}

// DefaultDir returns out/NAME, with all that is unsafe in a folder's name replaced.
func (e *Experiment) DefaultDir() string {
	const longest = 60 // characters of up to 4 bytes, within the 255 bytes of a file's name
	name := []rune(strings.Trim(e.Name, "."))
	name = name[:min(len(name), longest)]
	for i, r := range name {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.+", r) {
			name[i] = '_'
		}
	}
	return filepath.Join("out", cmp.Or(string(name), "_"))
}

// store writes what a report needs beside the records.
func (e *Experiment) store(s *results.Store) error {
	plan := &results.Plan{Name: e.Name, File: strings.TrimSuffix(filepath.Base(e.file), ".yaml"), Spec: e.text}
	stored := map[string]bool{}
	for _, g := range e.groups {
		plan.Groups = append(plan.Groups, g.Group)
		if !stored[g.CaseHash] {
			stored[g.CaseHash] = true
			if err := s.PutNetwork(g.CaseHash, g.network); err != nil {
				return err
			}
		}
	}
	return s.PutPlan(plan)
}
