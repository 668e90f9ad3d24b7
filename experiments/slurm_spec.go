package experiments

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"tieline/experiments/internal/slurm"
	"tieline/solver"
)

// slurmSpec is the `slurm` part of a spec.
type slurmSpec struct {
	array       slurm.Array // what the spec says of each array
	setup       []string    // shell lines, such as `module load`
	runsPerTask int
}

var memorySize = regexp.MustCompile(`(?i)^(\d+) ?(?:([KMGT])(?:i?B)?)?$`)

func parseSlurm(section field, f *faults) (s slurmSpec) {
	if isNull(section.value) {
		return s
	}
	a := &s.array
	for _, at := range f.fields(section.value, section.key) {
		switch at.key {
		case "partition":
			a.Partition = f.text(at.value, at.key)
		case "account":
			a.Account = f.text(at.value, at.key)
		case "time":
			var err error
			if a.Time, err = slurm.ParseTime(f.text(at.value, at.key)); err != nil {
				f.add(at.line, err)
			}
		case "memory":
			if match := memorySize.FindStringSubmatch(f.text(at.value, at.key)); match != nil {
				a.Memory = match[1] + strings.ToUpper(match[2])
			} else {
				f.addf(at.line, "memory must be a whole number with a unit, as in 500M or 4G, not %q", at.value.Value)
			}
		case "cpus":
			a.CPUs = f.count(at, solver.MaxThreads)
		case "max_parallel":
			a.AtOnce = f.count(at, maxRuns)
		case "runs_per_task":
			s.runsPerTask = f.count(at, maxRuns)
		case "options":
			for _, node := range f.someItems(at) {
				if a.Options = append(a.Options, f.text(node, at.key)); !strings.HasPrefix(node.Value, "--") {
					f.addf(node.Line, "each of the options is one long option of sbatch, as in --qos=short, not %q", node.Value)
				}
			}
		case "setup":
			for _, node := range f.someItems(at) {
				s.setup = append(s.setup, f.text(node, at.key))
			}
		default:
			f.unknownKey(at, []string{"partition", "account", "time", "memory", "cpus", "max_parallel", "runs_per_task", "options", "setup"})
		}
	}
	return s
}

const (
	taskTarget   = 10 * time.Minute // long enough to be worth a scheduler's while
	taskStartup  = 10 * time.Second // to start the program and read the cases
	unlimitedRun = 10 * time.Second // the guess for a run without a time limit
)

// expectedSeconds is a worst case: a solver returns within its limit, 10% and one second.
func (t task) expectedSeconds() float64 {
	if t.Settings.TimeLimit == 0 {
		return unlimitedRun.Seconds()
	}
	return 1.1*t.Settings.TimeLimit + 1
}

// pack divides the runs among the tasks of job arrays, keeping their order. A task gets about
// ten minutes of work at worst, or more where that brings all tasks into one array, but never
// more than the spec's time allows.
func (s *slurmSpec) pack(runs []task, arraySize int) [][]task {
	if s.runsPerTask > 0 {
		return slices.Collect(slices.Chunk(runs, s.runsPerTask))
	}
	most := (cmp.Or(s.array.Time, 1<<62) - taskStartup).Seconds()
	for budget := min(taskTarget.Seconds(), most); ; budget = min(1.25*budget, most) {
		if packs := packWithin(runs, budget); len(packs) <= arraySize || budget == most {
			return packs
		}
	}
}

func packWithin(runs []task, budget float64) (packs [][]task) {
	first, used := 0, 0.0
	for i, run := range runs {
		if i > first && used+run.expectedSeconds() > budget {
			packs, first, used = append(packs, runs[first:i]), i, 0
		}
		used += run.expectedSeconds()
	}
	return append(packs, runs[first:])
}

// resources returns an array that has the cores and the time for the packs. Where the spec
// gives no time and a run has no limit, the time is left to the partition.
func (s *slurmSpec) resources(packs [][]task) slurm.Array {
	a, longest, limited := s.array, 0.0, true
	a.Tasks, a.CPUs = len(packs), max(a.CPUs, 1)
	for _, pack := range packs {
		seconds := taskStartup.Seconds()
		for _, run := range pack {
			seconds += run.expectedSeconds()
			a.CPUs, limited = max(a.CPUs, run.Settings.Threads), limited && run.Settings.TimeLimit > 0
		}
		longest = max(longest, seconds)
	}
	if a.Time == 0 && limited {
		a.Time = time.Duration(min(longest, 1<<32)) * time.Second
	}
	return a
}
