package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"tieline/solver"
)

var (
	errNewer   = errors.New("a newer release of tieline wrote it")
	errAltered = errors.New("it was changed after it was written")
)

// A record ends with the CRC-32 of all that stands before this field.
const checksumField = `,"checksum":"%08x"}`

var checksumLength = len(fmt.Sprintf(checksumField, 0))

func encodeRecord(r *Record) ([]byte, error) {
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	data = data[:len(data)-1]
	return fmt.Appendf(data, checksumField+"\n", crc32.ChecksumIEEE(data)), nil
}

// decodeRecord returns errAltered beside a record that is whole but fails its checksum.
func decodeRecord(data []byte) (*Record, error) {
	r := new(Record)
	if err := decodeVersioned(data, r, &r.Version); err != nil {
		return nil, err
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	r.Open, r.Epochs, r.Trace = slices.Clone(r.Open), slices.Clone(r.Epochs), slices.Clone(r.Trace) // no spare capacity
	data = bytes.TrimSpace(data)
	body := data[:max(0, len(data)-checksumLength)]
	if string(data[len(body):]) != fmt.Sprintf(checksumField, crc32.ChecksumIEEE(body)) {
		return r, errAltered
	}
	return r, nil
}

// decodeVersioned fills value, of which version is a field. A newer version comes before
// any other error, since its fields may have other types.
func decodeVersioned(data []byte, value any, version *int) error {
	err := json.Unmarshal(data, value)
	switch {
	case *version > FormatVersion:
		return fmt.Errorf("%w (format %d; this one reads up to %d): upgrade tieline", errNewer, *version, FormatVersion)
	case err == nil && *version < 1:
		return errors.New("it has no format version")
	}
	return err
}

// check refuses a record that lacks what every reader relies on.
func (r *Record) check() error {
	statuses := []solver.Status{solver.Optimal, solver.Feasible, solver.Infeasible, solver.NotFound, solver.Error}
	switch {
	case r.Config == nil || r.Key == "" || r.Solver == "" || r.Provenance == nil:
		return errors.New("it lacks its settings or its provenance")
	case !slices.Contains(statuses, r.Status):
		return fmt.Errorf("its status %q is unknown", r.Status)
	case r.Solved() && (r.Objective == nil || r.LossKW == nil || r.MinVoltagePU == nil):
		return errors.New("it lacks its answer")
	case r.Seconds < 0 || r.Evaluations < 0:
		return errors.New("its time or its evaluations are negative")
	}
	return nil
}
