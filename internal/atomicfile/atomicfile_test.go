package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestWriteThroughALinkKeepsLinkAndMode(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	for _, err := range []error{os.WriteFile(file, []byte("old"), 0o600), os.Symlink(file, link), Write(link, []byte("new"))} {
		if err != nil {
			t.Fatal(err)
		}
	}
	data, _ := os.ReadFile(file)
	info, _ := os.Stat(file)
	entries, _ := os.ReadDir(dir)
	if string(data) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 {
		t.Errorf("got %q, mode %v, beside %v", data, info.Mode(), entries)
	}
	for path, ok := range map[string]bool{
		link: false, dir: false, filepath.Join(dir, "no", "folder"): false, dir + "/./planned": false, filepath.Join(dir, "new"): true,
	} {
		if err := CheckTarget(path, []string{file, filepath.Join(dir, "planned")}); (err == nil) != ok {
			t.Errorf("CheckTarget(%s): %v", path, err)
		}
	}
}
