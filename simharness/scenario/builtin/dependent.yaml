# Nine laboratories on a three-by-three mesh. A run is seldom read alone: it needs its own index, one of sixty
# calibrations and one of six geometries, which are kept at another store. Studies read the same runs together each
# time; other jobs pick runs by popularity.
version: 1
description: A mesh on which reading one file calls for others, and jobs read files in groups

sites:
  - {name: detector, capacity: 1TB}
  - {name: database, capacity: 200GB}
  - {name: lab1, capacity: 30GB, workers: 4}
  - {name: lab2, capacity: 30GB, workers: 4}
  - {name: lab3, capacity: 30GB, workers: 4}
  - {name: lab4, capacity: 30GB, workers: 4}
  - {name: lab5, capacity: 30GB, workers: 4}
  - {name: lab6, capacity: 30GB, workers: 4}
  - {name: lab7, capacity: 30GB, workers: 4}
  - {name: lab8, capacity: 30GB, workers: 4}
  - {name: lab9, capacity: 30GB, workers: 4}

links:
  - {between: [lab1, lab2], bandwidth: 1Gbit/s}
  - {between: [lab2, lab3], bandwidth: 622Mbit/s}
  - {between: [lab4, lab5], bandwidth: 622Mbit/s}
  - {between: [lab5, lab6], bandwidth: 1Gbit/s}
  - {between: [lab7, lab8], bandwidth: 622Mbit/s}
  - {between: [lab8, lab9], bandwidth: 400Mbit/s}
  - {between: [lab1, lab4], bandwidth: 622Mbit/s}
  - {between: [lab4, lab7], bandwidth: 400Mbit/s}
  - {between: [lab2, lab5], bandwidth: 1Gbit/s}
  - {between: [lab5, lab8], bandwidth: 622Mbit/s}
  - {between: [lab3, lab6], bandwidth: 400Mbit/s}
  - {between: [lab6, lab9], bandwidth: 622Mbit/s}
  - {between: [detector, lab2], bandwidth: 622Mbit/s}
  - {between: [database, lab8], bandwidth: 300Mbit/s}

files:
  - {prefix: geometry, count: 6, size: 1GB, at: [database], pinned: [database]}
  - {prefix: calibration, count: 60, size: 300MB, at: [database], pinned: [database]}
  - {prefix: index, count: 400, size: 50MB, at: [database], pinned: [database]}
  - prefix: run
    count: 400
    size: 600MB
    at: [detector]
    pinned: [detector]
    depends_on: {index*: 0.9, calibration*: 0.6, geometry*: 0.3}

workload:
  jobs: 1000
  arrivals: random
  gap: 24s
  scheduler: queue-access-cost
  types:
    - <<: &job {follow_dependencies: true, per_mb: 20ms}
      name: pick
      weight: 8
      files: [run*]
      pattern: zipf
      shape: 0.8
      reads: 5
    - {<<: *job, name: study-a, weight: 3, files: [run20..run27]}
    - {<<: *job, name: study-b, weight: 2, files: [run110..run117]}
    - {<<: *job, name: study-c, weight: 2, files: [run200..run207]}
    - {<<: *job, name: study-d, weight: 1, files: [run290..run297]}
