# A Python program against the paper's GA: tieline run examples/python/spec.yaml
name: python
cases: [bus16, bus33]
seeds: 5
time_limit: 10s
solvers:
  - ga
  - solver: command
    label: shortest paths
    command: python3 shortest_paths.py {case} {seed} {time_limit}
