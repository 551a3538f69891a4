# A scenario file of version 1, with every key that a grid file lacks. It must open for ever: do not edit it.
version: 1
name: first
description: Every key of version 1
sites:
  - {name: store, capacity: 1TB}
  - {name: café, capacity: 10GB, workers: 4, power: 0.5}
  - {name: lab, workers: 1}
links:
  - {between: [store, café], bandwidth: 100Mbit/s}
  - {between: [store, lab], bandwidth: 1Gbit/s}
files:
  - {prefix: key, count: 2, size: 1kB}
  - {prefix: part, count: 3, size: 1MB..1GB, at: [store], pinned: [store], position: 10, depends_on: {key*: 0.5}}
workload:
  jobs: 20
  arrivals: random
  gap: 2.5s
  scheduler: access-cost
  max_queue: 5
  batch: true
  patience: 2d
  types:
    - &plain {name: plain, files: [part*, key0]}
    - <<: *plain
      name: full
      weight: 0.25
      files: [part2..part1]
      sites: [café]
      from: 1h
      until: 1h30m
      pattern: zipf
      shape: 0.8
      fraction: 1.5
      reads: 7
      drift: 10 min
      drift_by: 2
      follow_dependencies: true
      latency: 500ms
      per_mb: 2ms
fill: true
outages:
  - {sites: [café, lab], mean_up: 3h, mean_down: 20m, notice: 1m, timeout: 10s}
background:
  - {between: [café, store], profile: [{mean: 0.9, deviation: 0.05}, {mean: 0.5}], shift_hours: -6}
auction: {timeout: 500ms, reduction: 0.4}
period: 5m
tick: 1ms
start_hour: 22.5
policy: lru
settings:
  lru.window: 1000s
  lfu: {window: 1h}
