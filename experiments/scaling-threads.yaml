# The gain from more cores. A seed gives one answer on any number of threads, so only the times
# differ. To stay within two cores, add --filter threads=1,2.
name: scaling-threads
cases: [bus136max12, bus136max64+128]
seeds: 10
threads: [1, 2, 4, 8]
time_limit: 120s
solvers: [ga, memetic]
