# A tree: an archive, three regional hubs that store but do not compute, and four sites under each hub. Six jobs in ten
# read their own region's data, three read data that all share, and one reads another region's.
version: 1
description: Three regions under one archive, each with favourite files of its own

sites:
  - {name: archive, capacity: 1TB}
  - {name: europe, capacity: 40GB, domain: europe}
  - {name: europe1, capacity: 40GB, domain: europe, workers: 2}
  - {name: europe2, capacity: 30GB, domain: europe, workers: 2}
  - {name: europe3, capacity: 30GB, domain: europe, workers: 2}
  - {name: europe4, capacity: 20GB, domain: europe, workers: 2}
  - {name: america, capacity: 40GB, domain: america}
  - {name: america1, capacity: 40GB, domain: america, workers: 2}
  - {name: america2, capacity: 30GB, domain: america, workers: 2}
  - {name: america3, capacity: 30GB, domain: america, workers: 2}
  - {name: america4, capacity: 20GB, domain: america, workers: 2}
  - {name: asia, capacity: 40GB, domain: asia}
  - {name: asia1, capacity: 40GB, domain: asia, workers: 2}
  - {name: asia2, capacity: 30GB, domain: asia, workers: 2}
  - {name: asia3, capacity: 30GB, domain: asia, workers: 2}
  - {name: asia4, capacity: 20GB, domain: asia, workers: 2}

links:
  - {between: [archive, europe], bandwidth: 1Gbit/s}
  - {between: [europe, europe1], bandwidth: 1Gbit/s}
  - {between: [europe, europe2], bandwidth: 1Gbit/s}
  - {between: [europe, europe3], bandwidth: 1Gbit/s}
  - {between: [europe, europe4], bandwidth: 1Gbit/s}
  - {between: [archive, america], bandwidth: 800Mbit/s}
  - {between: [america, america1], bandwidth: 1Gbit/s}
  - {between: [america, america2], bandwidth: 1Gbit/s}
  - {between: [america, america3], bandwidth: 1Gbit/s}
  - {between: [america, america4], bandwidth: 1Gbit/s}
  - {between: [archive, asia], bandwidth: 622Mbit/s}
  - {between: [asia, asia1], bandwidth: 1Gbit/s}
  - {between: [asia, asia2], bandwidth: 1Gbit/s}
  - {between: [asia, asia3], bandwidth: 1Gbit/s}
  - {between: [asia, asia4], bandwidth: 1Gbit/s}

files:
  - {prefix: shared, count: 200, size: 500MB, at: [archive], pinned: [archive]}
  - {prefix: europe-data, count: 300, size: 500MB, at: [archive], pinned: [archive]}
  - {prefix: america-data, count: 300, size: 500MB, at: [archive], pinned: [archive]}
  - {prefix: asia-data, count: 300, size: 500MB, at: [archive], pinned: [archive]}

workload:
  jobs: 1800
  arrivals: random
  gap: 15s
  scheduler: shortest-queue
  batch: true
  types:
    - &europe
      name: europe
      weight: 6
      files: [europe-data*]
      sites: [europe1, europe2, europe3, europe4]
      pattern: zipf
      shape: 0.9
      reads: 10
      per_mb: 10ms
    - {<<: *europe, name: europe-shared, weight: 3, files: [shared*]}
    - {<<: *europe, name: europe-abroad, weight: 1, files: [america-data*]}
    - &america {<<: *europe, name: america, files: [america-data*], sites: [america1, america2, america3, america4]}
    - {<<: *america, name: america-shared, weight: 3, files: [shared*]}
    - {<<: *america, name: america-abroad, weight: 1, files: [asia-data*]}
    - &asia {<<: *europe, name: asia, files: [asia-data*], sites: [asia1, asia2, asia3, asia4]}
    - {<<: *asia, name: asia-shared, weight: 3, files: [shared*]}
    - {<<: *asia, name: asia-abroad, weight: 1, files: [europe-data*]}
