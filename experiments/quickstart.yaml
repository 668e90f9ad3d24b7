# A first comparison, on built-in cases alone: the paper's genetic algorithm, our memetic
# search, the MIQP on HiGHS, and a proof of the smaller cases' optima.
name: quickstart
cases: [bus33, bus70da, bus136ma, bus136max12]   # the last is 12 copies: 1,632 buses
seeds: 10
time_limit: 20s
solvers:
  - ga
  - memetic
  - {solver: miqp, seeds: 3}
  - {solver: prove, seeds: 1, cases: [bus33, bus70da, bus136ma]}
