package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	// A fenced block, with the comment before it that may name it as a file.
	fencedBlock = regexp.MustCompile("(?ms)^(?:<!-- file: (\\S+) -->\n)?```(\\w*)\n(.*?)^```$")
	// A line of output that differs from run to run, or stands for lines left out.
	unsteadyLine = regexp.MustCompile(`\d (s|ms|µs)\b|^\.\.\.$|^[- ]*$`)
	relativeLink = regexp.MustCompile(`\]\(([^):#]+)[^):]*\)`)
)

func manualPages(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no docs: %v", err)
	}
	pages := map[string]string{}
	for _, path := range append(paths, "../../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// TestDocsCommands runs each page's console blocks in an empty folder. Every steady line that
// the page shows under a command must be in that command's output, and a command must fail
// exactly if the page shows an error.
func TestDocsCommands(t *testing.T) {
	for path, text := range manualPages(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			for _, block := range fencedBlock.FindAllStringSubmatch(text, -1) {
				file, language, body := block[1], block[2], block[3]
				if file != "" {
					if err := os.WriteFile(filepath.Join(dir, file), []byte(body), 0o666); err != nil {
						t.Fatal(err)
					}
				} else if language == "console" {
					for _, example := range strings.Split("\n"+body, "\n$ ")[1:] {
						command, shown, _ := strings.Cut(example, "\n")
						checkCommand(t, dir, command, shown)
					}
				}
			}
		})
	}
}

func checkCommand(t *testing.T, dir, command, shown string) {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "sh", "-c", command)
	shell.Dir = dir
	output, err := shell.CombinedOutput()
	if (err != nil) != strings.Contains("\n"+shown, "\ntieline: ") {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for line := range strings.SplitSeq(shown, "\n") {
		if !unsteadyLine.MatchString(line) && !strings.Contains(squeeze(string(output)), squeeze(line)) {
			t.Errorf("%s does not print %q, but:\n%s", command, line, output)
		}
	}
}

func TestDocsLinks(t *testing.T) {
	for path, text := range manualPages(t) {
		for _, link := range relativeLink.FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestEveryCommandHasExamplesAndIsInTheManual(t *testing.T) {
	manual := manualPages(t)["../../docs/commands.md"]
	for _, command := range newRootCommand().Commands() {
		if !command.Hidden && (command.Example == "" || !strings.Contains(manual, "`"+command.CommandPath())) {
			t.Errorf("%s lacks examples in its help, or an entry in docs/commands.md", command.CommandPath())
		}
	}
}
