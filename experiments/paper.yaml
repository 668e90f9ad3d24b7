# The three networks of Jakus et al. (2020), and its Tables 1 and 2. bus880x5+50 stands in for
# Network III: it has the same size, and another optimum. The last two need `tieline cases download`.
name: paper
cases: [bus33, bus1760, bus880x5+50]
seeds: 30
time_limit: 60s
x-paper-gap: &mip {gap: 0.02, seeds: 6}
x-baseline: &branch {gap: 0.02, seeds: 1, formulation: branch}
solvers:
  - ga
  - memetic
  - {solver: miqp, <<: *mip}
  - {solver: miqcp, <<: *mip}
  - {solver: misocp, <<: *mip}
  - {solver: milp, <<: *mip}
  - {solver: miqp, <<: *branch}
  - {solver: miqcp, <<: *branch}
  - {solver: misocp, <<: *branch}
  - {solver: prove, seeds: 1}
  - {solver: exhaustive, seeds: 6, cases: [bus33]}   # the others have too many trees
