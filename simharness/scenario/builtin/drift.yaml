# A ring of ten sites, fed by two stores on opposite sides. Popularity moves in two ways. Files of the stock rise step
# by step and then drop out. A release is wanted from one moment to the next, and is forgotten four hours later.
version: 1
description: A ring on which the popular files keep changing, by degrees and at a stroke

sites:
  - {name: west, capacity: 500GB}
  - {name: east, capacity: 500GB}
  - {name: node1, capacity: 20GB, workers: 4}
  - {name: node2, capacity: 20GB, workers: 4}
  - {name: node3, capacity: 20GB, workers: 4}
  - {name: node4, capacity: 20GB, workers: 4}
  - {name: node5, capacity: 20GB, workers: 4}
  - {name: node6, capacity: 20GB, workers: 4}
  - {name: node7, capacity: 20GB, workers: 4}
  - {name: node8, capacity: 20GB, workers: 4}
  - {name: node9, capacity: 20GB, workers: 4}
  - {name: node10, capacity: 20GB, workers: 4}

links:
  - {between: [node1, node2], bandwidth: 1Gbit/s}
  - {between: [node2, node3], bandwidth: 1Gbit/s}
  - {between: [node3, node4], bandwidth: 1Gbit/s}
  - {between: [node4, node5], bandwidth: 1Gbit/s}
  - {between: [node5, node6], bandwidth: 1Gbit/s}
  - {between: [node6, node7], bandwidth: 1Gbit/s}
  - {between: [node7, node8], bandwidth: 1Gbit/s}
  - {between: [node8, node9], bandwidth: 1Gbit/s}
  - {between: [node9, node10], bandwidth: 1Gbit/s}
  - {between: [node10, node1], bandwidth: 1Gbit/s}
  - {between: [west, node1], bandwidth: 622Mbit/s}
  - {between: [east, node6], bandwidth: 622Mbit/s}

files:
  - {prefix: stock, count: 800, size: 400MB, at: [west], pinned: [west]}
  - {prefix: release-a, count: 60, size: 400MB, at: [east], pinned: [east]}
  - {prefix: release-b, count: 60, size: 400MB, at: [east], pinned: [east]}
  - {prefix: release-c, count: 60, size: 400MB, at: [east], pinned: [east]}
  - {prefix: release-d, count: 60, size: 400MB, at: [east], pinned: [east]}
  - {prefix: release-e, count: 60, size: 400MB, at: [east], pinned: [east]}

workload:
  jobs: 2400
  arrivals: random
  gap: 17s
  scheduler: random
  types:
    - <<: &job {pattern: zipf, shape: 1, reads: 8, per_mb: 20ms}
      name: stock
      weight: 2
      files: [stock*]
      drift: 20m
      drift_by: 5
    - {<<: *job, name: release-a, weight: 1, files: [release-a*], until: 4h}
    - {<<: *job, name: release-b, weight: 1, files: [release-b*], from: 2h, until: 6h}
    - {<<: *job, name: release-c, weight: 1, files: [release-c*], from: 4h, until: 8h}
    - {<<: *job, name: release-d, weight: 1, files: [release-d*], from: 6h, until: 10h}
    - {<<: *job, name: release-e, weight: 1, files: [release-e*], from: 8h}
