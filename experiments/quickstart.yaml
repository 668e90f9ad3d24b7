# A first comparison, on built-in cases alone: the paper's genetic algorithm, our memetic
# search, and the MIQP on HiGHS with the paper's gap of 2%.
name: quickstart
cases: [bus33, bus70da, bus136ma, bus136max12]   # the last is 12 copies: 1,632 buses
seeds: 10
time_limit: 20s
solvers:
  - ga
  - memetic
  - solver: miqp
    gap: 0.02
    seeds: 3
