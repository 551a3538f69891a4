# Eight racks in two halls, over a data lake. Most jobs are short queries on popular tables. Between them come scans
# that are as large as a rack's storage or larger: of a stretch of logs that is seldom read again, and of one ledger
# that is read again and again.
version: 1
description: Short queries on hot tables, among long scans that flush a cache

sites:
  - {name: lake, capacity: 4TB}
  - {name: hall-a}
  - {name: hall-b}
  - {name: rack-a1, capacity: 25GB, domain: hall-a/rack1, workers: 2}
  - {name: rack-a2, capacity: 25GB, domain: hall-a/rack2, workers: 2}
  - {name: rack-a3, capacity: 25GB, domain: hall-a/rack3, workers: 2}
  - {name: rack-a4, capacity: 25GB, domain: hall-a/rack4, workers: 2}
  - {name: rack-b1, capacity: 25GB, domain: hall-b/rack1, workers: 2}
  - {name: rack-b2, capacity: 25GB, domain: hall-b/rack2, workers: 2}
  - {name: rack-b3, capacity: 25GB, domain: hall-b/rack3, workers: 2}
  - {name: rack-b4, capacity: 25GB, domain: hall-b/rack4, workers: 2}

links:
  - {between: [lake, hall-a], bandwidth: 1Gbit/s}
  - {between: [lake, hall-b], bandwidth: 1Gbit/s}
  - {between: [hall-a, hall-b], bandwidth: 400Mbit/s}
  - {between: [hall-a, rack-a1], bandwidth: 2.5Gbit/s}
  - {between: [hall-a, rack-a2], bandwidth: 2.5Gbit/s}
  - {between: [hall-a, rack-a3], bandwidth: 2.5Gbit/s}
  - {between: [hall-a, rack-a4], bandwidth: 2.5Gbit/s}
  - {between: [hall-b, rack-b1], bandwidth: 2.5Gbit/s}
  - {between: [hall-b, rack-b2], bandwidth: 2.5Gbit/s}
  - {between: [hall-b, rack-b3], bandwidth: 2.5Gbit/s}
  - {between: [hall-b, rack-b4], bandwidth: 2.5Gbit/s}

files:
  - {prefix: table, count: 300, size: 250MB, at: [lake], pinned: [lake]}
  - {prefix: log, count: 6000, size: 250MB, at: [lake], pinned: [lake]}
  - {prefix: ledger, count: 120, size: 250MB, at: [lake], pinned: [lake]}

workload:
  jobs: 1400
  arrivals: random
  gap: 15s
  scheduler: shortest-queue
  batch: true
  types:
    - {name: query, weight: 95, files: [table*], pattern: zipf, shape: 1, reads: 8, per_mb: 8ms}
    - {name: log-scan, weight: 3, files: [log*], fraction: 0.02, per_mb: 4ms}
    - {name: ledger-scan, weight: 2, files: [ledger*], per_mb: 4ms}
