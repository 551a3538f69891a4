# Eighteen campuses of three sizes on a backbone of three routers, over two working days. Files run from 100 kB to 8 GB,
# and within a set a file's size says nothing of its popularity. Other traffic takes up to half of the stores' links.
version: 1
description: Files from 100 kB to 8 GB on unequal sites, with a daily rhythm and background traffic

sites:
  - {name: library, capacity: 1TB}
  - {name: observatory, capacity: 2TB}
  - {name: core-a}
  - {name: core-b}
  - {name: core-c}
  - {name: campus1, capacity: 60GB, workers: 8}
  - {name: campus2, capacity: 25GB, workers: 4}
  - {name: campus3, capacity: 25GB, workers: 4}
  - {name: campus4, capacity: 10GB, workers: 2}
  - {name: campus5, capacity: 10GB, workers: 2}
  - {name: campus6, capacity: 10GB, workers: 2}
  - {name: campus7, capacity: 60GB, workers: 8}
  - {name: campus8, capacity: 25GB, workers: 4}
  - {name: campus9, capacity: 25GB, workers: 4}
  - {name: campus10, capacity: 10GB, workers: 2}
  - {name: campus11, capacity: 10GB, workers: 2}
  - {name: campus12, capacity: 10GB, workers: 2}
  - {name: campus13, capacity: 60GB, workers: 8}
  - {name: campus14, capacity: 25GB, workers: 4}
  - {name: campus15, capacity: 25GB, workers: 4}
  - {name: campus16, capacity: 10GB, workers: 2}
  - {name: campus17, capacity: 10GB, workers: 2}
  - {name: campus18, capacity: 10GB, workers: 2}

links:
  - {between: [core-a, core-b], bandwidth: 1Gbit/s}
  - {between: [core-b, core-c], bandwidth: 1Gbit/s}
  - {between: [core-a, core-c], bandwidth: 622Mbit/s}
  - {between: [library, core-a], bandwidth: 400Mbit/s}
  - {between: [observatory, core-c], bandwidth: 622Mbit/s}
  - {between: [core-a, campus1], bandwidth: 622Mbit/s}
  - {between: [core-a, campus2], bandwidth: 300Mbit/s}
  - {between: [core-a, campus3], bandwidth: 300Mbit/s}
  - {between: [core-a, campus4], bandwidth: 155Mbit/s}
  - {between: [core-a, campus5], bandwidth: 155Mbit/s}
  - {between: [core-a, campus6], bandwidth: 155Mbit/s}
  - {between: [core-b, campus7], bandwidth: 622Mbit/s}
  - {between: [core-b, campus8], bandwidth: 300Mbit/s}
  - {between: [core-b, campus9], bandwidth: 300Mbit/s}
  - {between: [core-b, campus10], bandwidth: 155Mbit/s}
  - {between: [core-b, campus11], bandwidth: 155Mbit/s}
  - {between: [core-b, campus12], bandwidth: 155Mbit/s}
  - {between: [core-c, campus13], bandwidth: 622Mbit/s}
  - {between: [core-c, campus14], bandwidth: 300Mbit/s}
  - {between: [core-c, campus15], bandwidth: 300Mbit/s}
  - {between: [core-c, campus16], bandwidth: 155Mbit/s}
  - {between: [core-c, campus17], bandwidth: 155Mbit/s}
  - {between: [core-c, campus18], bandwidth: 155Mbit/s}

files:
  - {prefix: note, count: 2000, size: 100kB..20MB, at: [library], pinned: [library]}
  - {prefix: image, count: 800, size: 20MB..500MB, at: [library], pinned: [library]}
  - {prefix: survey, count: 250, size: 500MB..8GB, at: [observatory], pinned: [observatory]}

workload:
  jobs: 1350
  arrivals: daily
  gap: 30s
  scheduler: shortest-queue
  types:
    - {name: search, weight: 4, files: [note*], pattern: zipf, shape: 0.8, reads: 20, latency: 2s}
    - {name: render, weight: 4, files: [image*], pattern: zipf, shape: 0.9, reads: 12, per_mb: 40ms}
    - {name: reduce, weight: 2, files: [survey*], pattern: zipf, shape: 1, reads: 4, per_mb: 20ms}

background:
  - between: [library, core-a]
    profile: &day # six hours each, from midnight
      - {mean: 0.9, deviation: 0.03}
      - {mean: 0.7, deviation: 0.05}
      - {mean: 0.6, deviation: 0.05}
      - {mean: 0.8, deviation: 0.05}
  - {between: [observatory, core-c], profile: *day, shift_hours: -6}
