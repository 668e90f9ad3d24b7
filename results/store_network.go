package results

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"

	"tieline/datasets/native"
	"tieline/grid"
	"tieline/internal/atomicfile"
)

func (s *Store) networkPath(hash string) string {
	return filepath.Join(s.runs, networksFolder, filepath.Base(hash)+".gz")
}

// PutNetwork stores a case with its profile under its HashNetwork, unless it is there.
func (s *Store) PutNetwork(hash string, n *grid.Network) error {
	if _, err := s.Case(hash); err == nil {
		return nil
	}
	data, err := native.Write(n)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	if _, err := zipper.Write(data); err != nil {
		return err
	}
	if err := zipper.Close(); err != nil {
		return err
	}
	return writeInFolder(s.networkPath(hash), packed.Bytes(), atomicfile.Write)
}

// Case returns what PutNetwork has stored.
func (s *Store) Case(hash string) (*grid.Network, error) {
	path := s.networkPath(hash)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	n, err := decodeNetwork(file)
	return n, fileFault(path, err)
}

func decodeNetwork(packed io.Reader) (*grid.Network, error) {
	unzipper, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(unzipper)
	if err != nil {
		return nil, err
	}
	n, _, err := native.Read("the case", data)
	return n, err
}

// Network returns the network that a configuration's runs solved, with its limits, loads
// and profile. It reads a file at each call.
func (s *Set) Network(c *Config) (n *grid.Network, err error) {
	err = os.ErrNotExist
	for _, store := range s.stores {
		if n, err = store.Case(c.CaseHash); err == nil {
			return c.Settings.Apply(n)
		}
	}
	return nil, fmt.Errorf("the network of %s is not stored: %w", c.Case, err)
}

// HashNetwork identifies a network's content with its profile, whatever its name and the
// format of its file.
func HashNetwork(n *grid.Network) string {
	content := *n
	content.Name, content.Credit = "", ""
	hash := sha256.Sum256(appendContent(nil, reflect.ValueOf(content)))
	return hex.EncodeToString(hash[:8])
}

// appendContent leaves out fields that are zero, so that a release which adds a field keeps
// the hashes of the cases that do not use it.
func appendContent(data []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); !field.IsZero() {
				data = appendContent(append(data, v.Type().Field(i).Name...), field)
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			data = appendContent(data, v.Index(i))
		}
	case reflect.Pointer:
		data = appendContent(data, v.Elem())
	case reflect.Float64:
		data = binary.BigEndian.AppendUint64(data, math.Float64bits(v.Float()))
	default:
		data = fmt.Appendf(data, "=%#v", v)
	}
	return append(data, ';')
}
