package highs

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// fakeWheel returns a wheel with the files that unpack takes, and its description.
func fakeWheel(t *testing.T) ([]byte, wheel) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range []string{"lib/" + fileName(), "share/doc/HIGHS/LICENSE.txt"} {
		file, err := archive.Create(wheelFolder + name)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(file, name)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes(), wheel{"any", fmt.Sprintf("%x", sha256.Sum256(data.Bytes()))}
}

func TestUnpackChecksTheWheel(t *testing.T) {
	data, w := fakeWheel(t)
	target := filepath.Join(t.TempDir(), "new", fileName())
	if err := w.unpack(data[1:], target); err == nil || !strings.Contains(err.Error(), "SHA-256") {
		t.Errorf("a damaged wheel: %v", err)
	}
	if _, err := os.Stat(filepath.Dir(target)); err == nil {
		t.Error("a damaged wheel left files")
	}
	if err := w.unpack(data, target); err != nil {
		t.Fatal(err)
	}
	if content, err := os.ReadFile(target); string(content) != "lib/"+fileName() {
		t.Errorf("the library holds %q, %v", content, err)
	}
}

func TestDownloadSaysWhatToDoWithoutPip(t *testing.T) {
	_, w := fakeWheel(t)
	folder := t.TempDir()
	t.Setenv("PATH", folder)
	if _, err := w.download(t.Context()); err == nil || !strings.Contains(err.Error(), "pip is not on the PATH") {
		t.Errorf("no pip: %v", err)
	}
	script := "#!/bin/sh\n[ \"$1\" = --version ] && exit 0\necho no route\nexit 1\n"
	if err := os.WriteFile(filepath.Join(folder, "pip"), []byte(script), 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := w.download(t.Context()); err == nil || !strings.Contains(err.Error(), "--wheel") || !strings.Contains(err.Error(), "no route") {
		t.Errorf("a pip that fails: %v", err)
	}
}
