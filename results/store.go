package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"tieline/internal/atomicfile"
)

// The parts of an output folder that are not derived:
//
//	runs/ID.json                  a record
//	runs/plans/HASH.plan          a spec's text and the runs that it asks for
//	runs/networks/HASH.gz         a case with its profile, in the own format
//
// Each file is written whole under another name and then renamed, so any number of
// processes may share a folder, also over NFS, and none needs a lock.
const (
	runsFolder     = "runs"
	plansFolder    = "plans"
	networksFolder = "networks"
	recordSuffix   = ".json"
	planSuffix     = ".plan"
)

// Plan is what one spec asks for.
type Plan struct {
	Version int     `json:"version"`
	Name    string  `json:"name"`
	File    string  `json:"file"` // the spec's file name, without its folder
	Spec    string  `json:"spec"` // the spec's text
	Groups  []Group `json:"groups"`
	// Origin tells the specs of one folder apart, as their paths do. It is not stored.
	Origin string `json:"-"`
}

// Group is a configuration with all its seeds.
type Group struct {
	*Config
	Seeds []uint64 `json:"seeds"`
}

// Store is the runs/ of one output folder. It is safe for concurrent use.
type Store struct{ runs string }

// NewStore returns the store of an output folder, which the first write creates.
func NewStore(dir string) *Store { return &Store{filepath.Join(dir, runsFolder)} }

// Path returns the file of a run's record.
func (s *Store) Path(run Run) string { return filepath.Join(s.runs, run.ID()+recordSuffix) }

// Get returns a run's record, or nil if there is none. The error for a record that cannot
// be trusted is a *Damage; any other error means that the record must be left alone.
func (s *Store) Get(run Run) (*Record, error) {
	r, err := readRecord(s.Path(run))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return r, nil
}

// Put stores a record. A failed run never replaces a good one of another writer.
func (s *Store) Put(r *Record) error {
	if r.Failed() {
		if old, _ := s.Get(r.Run); old != nil && !old.Failed() {
			return nil
		}
	}
	r.Version = FormatVersion
	data, err := encodeRecord(r)
	if err != nil {
		return err
	}
	if r.Seconds < worthSyncing {
		return writeInFolder(s.Path(r.Run), data, atomicfile.WriteUnsynced)
	}
	return writeInFolder(s.Path(r.Run), data, atomicfile.Write)
}

// worthSyncing is the seconds from which a run is worth a wait for the disk. After a power
// cut, the record of a shorter one may be found damaged, and is made again.
const worthSyncing = 1

// Discard removes a run's record, if there is one.
func (s *Store) Discard(run Run) error {
	if err := os.Remove(s.Path(run)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// PutPlan stores a plan, in place of an earlier one of the same name and origin.
func (s *Store) PutPlan(p *Plan) error {
	p.Version = FormatVersion
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	path := filepath.Join(s.runs, plansFolder, digest([]any{p.Name, p.Origin})+planSuffix)
	return writeInFolder(path, append(data, '\n'), atomicfile.Write)
}

func writeInFolder(path string, data []byte, write func(string, []byte) error) error {
	err := write(path, data)
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(filepath.Dir(path), 0o777); err == nil {
			err = write(path, data)
		}
	}
	return err
}

// Damage names a file of a store that cannot be trusted.
type Damage struct {
	Path  string
	Cause error
}

func (d *Damage) Error() string { return fmt.Sprintf("%s is damaged: %v", d.Path, d.Cause) }
func (d *Damage) Unwrap() error { return d.Cause }

// readRecord returns both a record and a Damage where only the checksum is wrong.
func readRecord(path string) (*Record, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r, err := decodeRecord(data)
	if r != nil && r.ID()+recordSuffix != filepath.Base(path) {
		r, err = nil, fmt.Errorf("it holds the record of another run, %s", r.ID())
	}
	return r, fileFault(path, err)
}

// fileFault gives a decoder's error its file.
func fileFault(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errNewer):
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	return &Damage{path, err}
}
