# The GA's five parameters around the paper's defaults, on cases where it does not always find
# the optimum. This is a sweep of quality, so --jobs does it no harm.
name: ga-parameters
cases: [bus70da, bus118, bus136ma]
seeds: 30
time_limit: 60s
solvers:
  - solver: ga
    label: ga by size
    population: [7, 14, 28, 56]
    epochs: [10, 20, 40, 80]
  - solver: ga
    label: ga by mutation
    mutation_rate: [0, 0.02, 0.1, 0.3]
    elites: [0, 1, 3]
  - solver: ga
    label: ga by start
    sbea_individuals: [0, 2, 4, 8, 14]
