package datasets

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"tieline/datasets/internal/intake"
	"tieline/datasets/native"
	"tieline/datasets/reds"
	"tieline/grid"
	"tieline/internal/suggest"
	"tieline/internal/textfile"
)

// Options give what a table or a REDS file lacks. The zero value suits a complete file.
type Options struct {
	KV            float64  `json:"kv,omitempty"`             // nominal line-to-line voltage
	Sources       []string `json:"source,omitempty"`         // source buses, by the file's own names
	BaseMVA       float64  `json:"base_mva,omitempty"`       // the base of a table's per-unit values
	ImpedanceUnit string   `json:"impedance_unit,omitempty"` // "ohm" or "pu", where a header has none
	PowerUnit     string   `json:"power_unit,omitempty"`     // "W", "kW", "MW" or "pu", where a header has none
	Buses         string   `json:"buses,omitempty"`          // the file with a table of buses
}

// Case is a valid network, with what is known of where it came from.
type Case struct {
	Network  *grid.Network
	Warnings []string // for the user; each names its file
	Files    []string // the files that were read; none for a built-in case

	altered bool // a named case whose file is not the published one
}

// Load returns a named case, the case in a file, or copies of either: NAMExC is C copies,
// and NAMExC+T adds T ties between them (see [Tile]). A name goes before a file of that
// name. The error lists every fault that was found, one on each line.
func Load(nameOrPath string, o Options) (*Case, error) {
	if e, named := lookUp(nameOrPath); named {
		return e.load()
	}
	info, err := os.Stat(nameOrPath)
	if t, tiled := parseTiling(nameOrPath); tiled && (err != nil || info.IsDir()) {
		return t.load(nameOrPath, o)
	}
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		return nil, suggest.Unknown("case", nameOrPath, Names())
	}
	return loadFile(nameOrPath, o)
}

func loadFile(path string, o Options) (*Case, error) {
	data, err := textfile.ReadBytes(path, intake.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	c := &Case{Files: []string{path}}
	if strings.EqualFold(filepath.Ext(path), ".pos") {
		c.Network, c.Warnings, err = reds.Read(path, data, reds.Options{KV: o.KV, Sources: o.Sources})
	} else {
		c.Network, c.Warnings, err = native.Read(path, data)
	}
	if err != nil {
		return nil, err
	}
	if c.Network.Name == "" {
		c.Network.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	}
	return c, nil
}
