# The runs that .ci/gate compares with .ci/baseline. They need no download and no HiGHS, and
# have no time limit, so every machine gives the same answers and evaluations.
name: gate
cases: [bus33, bus70da, bus118, bus136ma, bus533]
seeds: 3
time_limit: 0s
solvers:
  - solver: sbea
    seeds: 1
  - solver: ga
  - solver: memetic
