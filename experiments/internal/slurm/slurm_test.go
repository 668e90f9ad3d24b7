package slurm

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"tieline/internal/testenv"
)

// The forms are those of --time in sbatch(1).
func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"90": "1h30m", "5:30": "5m30s", "01:02:03": "1h2m3s", "2-3": "51h", "1-00:30": "24h30m", "1-01:02:03": "25h2m3s", "1h30m": "1h30m",
		"0": "", "-5m": "", "soon": "", "1:2:3:4": "", "": "",
	} {
		duration, _ := time.ParseDuration(want)
		if got, err := ParseTime(text); got != duration || (err != nil) != (want == "") {
			t.Errorf("%q gives %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestQuotedTextIsOneWord(t *testing.T) {
	const text = "it's \"$HOME\" `id` \\ ; * \n#x"
	got, err := exec.Command(testenv.Program(t, "sh", "this test needs a POSIX system"), "-c", "printf %s "+Quote(text)).Output()
	if err != nil || string(got) != text {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestMissingSlurmIsExplained(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := MaxArraySize(t.Context()); err == nil || !strings.Contains(err.Error(), "login node") {
		t.Errorf("got %v", err)
	}
}
