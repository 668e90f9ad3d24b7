# The cases of the DFR collection that are at hand. All but the first two need
# `tieline cases download`.
name: dfr
cases: [bus16, bus33, bus83, bus136, bus415, bus880, bus1760]
seeds: 30
time_limit: 60s
solvers:
  - ga
  - memetic
  - {solver: miqp, seeds: 6}
  - {solver: prove, seeds: 6}
