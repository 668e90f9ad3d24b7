# Two builds of tieline, interleaved so that a drifting machine slows both alike. Put them
# beside this file as `old` and `new`, and add --rerun after replacing one.
name: builds
cases: [bus136ma, bus136max12]
seeds: 20
time_limit: 60s
solvers:
  - solver: command
    label: old
    command: ./old solve {case} --solver ga --seed {seed} --time-limit {time_limit}s --objective {objective} --threads {threads} --json
  - solver: command
    label: new
    command: ./new solve {case} --solver ga --seed {seed} --time-limit {time_limit}s --objective {objective} --threads {threads} --json
