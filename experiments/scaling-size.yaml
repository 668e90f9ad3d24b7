# Time against size, on one thread: from 136 to 17,408 buses, with ties between the copies so
# that the network does not fall into independent parts.
name: scaling-size
cases:
  - bus136ma
  - bus136max2+4
  - bus136max4+8
  - bus136max8+16
  - bus136max16+32
  - bus136max32+64
  - bus136max64+128
  - bus136max128+256
seeds: 10
threads: 1
time_limit: 60s
solvers:
  - sbea
  - ga
  - memetic
  - {solver: miqp, gap: 0.02, seeds: 3, cases: [bus136ma, bus136max2+4, bus136max4+8, bus136max8+16]}
