# The three networks of Jakus et al. (2020). bus880x5+50 stands in for Network III: it has the
# same size, and another optimum. The last two need `tieline cases download`.
name: paper
cases: [bus33, bus1760, bus880x5+50]
seeds: 30
time_limit: 60s
solvers:
  - ga
  - memetic
  - solver: miqp
    gap: 0.02
    seeds: 3
