# What each of the paper's operators adds: the GA whole, and with one part removed or replaced.
name: ablation
cases: [bus33, bus70da, bus118, bus136ma, bus136max4]
seeds: 30
time_limit: 60s
solvers:
  - ga
  - sbea
  - {solver: ga, label: no SBEA individuals, sbea_individuals: 0}
  - {solver: ga, label: no Kruskal individuals, sbea_individuals: 14}
  - {solver: ga, label: no evolution, epochs: 0}
  - {solver: ga, label: no elitism, elites: 0}
  - {solver: ga, label: no mutation, mutation_rate: 0}
  - {solver: ga, label: cycle mutation, mutation: cycle}
  - {solver: ga, label: Kruskal mutation, mutation: kruskal}
  - {solver: ga, label: one SBEA pass, sbea_passes: 1}
