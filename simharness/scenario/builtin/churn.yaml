# A pool of borrowed machines behind two switches, with narrow links to a vault that holds the masters. The vault and
# the four servers never fail. A desk machine is away a seventh of the time, and a laptop two fifths.
version: 1
description: A pool of machines that leave and rejoin, some far more often than others

sites:
  - {name: vault, capacity: 1TB}
  - {name: left}
  - {name: right}
  - {name: server1, capacity: 30GB, workers: 4}
  - {name: server2, capacity: 30GB, workers: 4}
  - {name: server3, capacity: 30GB, workers: 4}
  - {name: server4, capacity: 30GB, workers: 4}
  - {name: desk1, capacity: 25GB, workers: 2}
  - {name: desk2, capacity: 25GB, workers: 2}
  - {name: desk3, capacity: 25GB, workers: 2}
  - {name: desk4, capacity: 25GB, workers: 2}
  - {name: desk5, capacity: 25GB, workers: 2}
  - {name: desk6, capacity: 25GB, workers: 2}
  - {name: laptop1, capacity: 25GB, workers: 2}
  - {name: laptop2, capacity: 25GB, workers: 2}
  - {name: laptop3, capacity: 25GB, workers: 2}
  - {name: laptop4, capacity: 25GB, workers: 2}
  - {name: laptop5, capacity: 25GB, workers: 2}
  - {name: laptop6, capacity: 25GB, workers: 2}

links:
  - {between: [vault, left], bandwidth: 400Mbit/s}
  - {between: [vault, right], bandwidth: 400Mbit/s}
  - {between: [left, right], bandwidth: 1Gbit/s}
  - {between: [left, server1], bandwidth: 622Mbit/s}
  - {between: [right, server2], bandwidth: 622Mbit/s}
  - {between: [left, server3], bandwidth: 622Mbit/s}
  - {between: [right, server4], bandwidth: 622Mbit/s}
  - {between: [left, desk1], bandwidth: 622Mbit/s}
  - {between: [right, desk2], bandwidth: 622Mbit/s}
  - {between: [left, desk3], bandwidth: 622Mbit/s}
  - {between: [right, desk4], bandwidth: 622Mbit/s}
  - {between: [left, desk5], bandwidth: 622Mbit/s}
  - {between: [right, desk6], bandwidth: 622Mbit/s}
  - {between: [left, laptop1], bandwidth: 622Mbit/s}
  - {between: [right, laptop2], bandwidth: 622Mbit/s}
  - {between: [left, laptop3], bandwidth: 622Mbit/s}
  - {between: [right, laptop4], bandwidth: 622Mbit/s}
  - {between: [left, laptop5], bandwidth: 622Mbit/s}
  - {between: [right, laptop6], bandwidth: 622Mbit/s}

files:
  - {prefix: data, count: 800, size: 400MB, at: [vault], pinned: [vault]}

workload:
  jobs: 2400
  arrivals: random
  gap: 18s
  scheduler: shortest-queue
  types:
    - {name: analyse, files: [data*], pattern: zipf, shape: 0.9, reads: 8, per_mb: 15ms}

outages:
  - {sites: [desk1, desk2, desk3, desk4, desk5, desk6], mean_up: 2h, mean_down: 20m, notice: 2m}
  - {sites: [laptop1, laptop2, laptop3, laptop4, laptop5, laptop6], mean_up: 30m, mean_down: 20m, notice: 2m}
