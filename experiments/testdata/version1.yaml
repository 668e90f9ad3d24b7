# Every later release must read this file as it stands.
version: 1
name: version one
seeds: 3
time_limit: 30s
threads: 1
objective: [loss, voltage]
cases:
  - bus16
  - case: bus33
    label: tight
    vmin: 0.93
    vmax: 1.05
    rating: {default: 5, 18: 1.2}
    weight: 2
    fixed: [7, 9]
    load_scale: 0.9
solvers:
  - sbea
  - solver: ga
    population: [14, 28]
    seeds: [1, 5-7]
  - solver: ga
    label: daily
    cases: [tight]
    profile: example-day
    gap: 0.02
    seed: 4
slurm:
  partition: short
  account: grid
  time: 01:00:00
  memory: 2G
  cpus: 2
  max_parallel: 50
  runs_per_task: 10
  options: [--qos=normal]
  setup: [module load python]
