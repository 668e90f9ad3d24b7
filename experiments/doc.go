// Package experiments runs specs: YAML files that cross cases, solvers, settings and seeds.
//
// [Load] reads a spec, reports every mistake with its line, and lists the runs.
// [Experiment.Run] does them here and [Experiment.Submit] on a Slurm cluster. Both store each
// run's record as it ends, and do only what the output folder lacks, so calling them again
// resumes. Package results reads the folder and makes the tables.
//
// The package also has the one table of solvers: see [Solver] and [Register].
package experiments
