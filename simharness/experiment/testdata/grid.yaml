version: 1
sites:
  - {name: store, capacity: 1TB}
  - {name: east, capacity: 3GB, workers: 1}
  - {name: west, capacity: 3GB, workers: 1}
links:
  - {between: [store, east], bandwidth: 1Gbit/s}
  - {between: [store, west], bandwidth: 500Mbit/s}
files:
  - {prefix: f, count: 10, size: 1GB, at: [store], pinned: [store]}
workload:
  jobs: 20
  gap: 1m
  types:
    - {name: read, files: [f*], pattern: zipf, reads: 3}
