# Three claims of Jakus et al. (2020) about the GA: that every run ends at the same best
# solution, that it needs both kinds of initial individuals, and that it gains from more cores.
# All cases but the first need `tieline cases download`.
name: claims
cases: [bus33, bus83, bus136, bus415, bus1760, bus880x5+50]
seeds: 30
time_limit: 60s
solvers:
  - {solver: ga, threads: [1, 2]}
  - {solver: ga, label: Kruskal only, sbea_individuals: 0, threads: 2}
  - {solver: ga, label: SBEA only, sbea_individuals: 14, threads: 2}
