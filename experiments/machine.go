package experiments

import (
	"cmp"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"tieline/internal/buildinfo"
	"tieline/results"
)

// thisMachine returns the provenance that all runs of this process share.
var thisMachine = sync.OnceValue(func() results.Provenance {
	host, _ := os.Hostname()
	return results.Provenance{
		Version: buildinfo.Version(), Commit: buildinfo.Commit(), Build: buildinfo.ID(), Go: runtime.Version(),
		Host: host, Platform: runtime.GOOS + "/" + runtime.GOARCH, CPU: cmp.Or(cpuName(), "unknown CPU"), Cores: runtime.NumCPU(),
	}
})

func cpuName() string {
	switch runtime.GOOS {
	case "darwin":
		name, _ := exec.Command("/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string").Output()
		return strings.TrimSpace(string(name))
	case "windows":
		return os.Getenv("PROCESSOR_IDENTIFIER")
	}
	info, _ := os.ReadFile("/proc/cpuinfo")
	value := func(key string) string {
		if match := regexp.MustCompile(`(?m)^` + key + `\s*: *(.+)$`).FindSubmatch(info); match != nil {
			return strings.Join(strings.Fields(string(match[1])), " ")
		}
		return ""
	}
	if part := value("CPU part"); part != "" { // Linux gives most ARM processors no name
		return "ARM " + value("CPU implementer") + " " + part
	}
	return cmp.Or(value("model name"), value("cpu"))
}
