# A delivery network: an origin, four routers, and four edge sites behind each. Three times, a crowd makes up three jobs
# in four and more than doubles the reads: for new files everywhere, for new files in the south and east, and for old
# files that nobody wanted before.
version: 1
description: A delivery network in which crowds suddenly want a few cold files

sites:
  - {name: origin, capacity: 1TB}
  - {name: north}
  - {name: north1, capacity: 15GB, domain: north, workers: 8}
  - {name: north2, capacity: 15GB, domain: north, workers: 8}
  - {name: north3, capacity: 15GB, domain: north, workers: 8}
  - {name: north4, capacity: 15GB, domain: north, workers: 8}
  - {name: south}
  - {name: south1, capacity: 15GB, domain: south, workers: 8}
  - {name: south2, capacity: 15GB, domain: south, workers: 8}
  - {name: south3, capacity: 15GB, domain: south, workers: 8}
  - {name: south4, capacity: 15GB, domain: south, workers: 8}
  - {name: east}
  - {name: east1, capacity: 15GB, domain: east, workers: 8}
  - {name: east2, capacity: 15GB, domain: east, workers: 8}
  - {name: east3, capacity: 15GB, domain: east, workers: 8}
  - {name: east4, capacity: 15GB, domain: east, workers: 8}
  - {name: west}
  - {name: west1, capacity: 15GB, domain: west, workers: 8}
  - {name: west2, capacity: 15GB, domain: west, workers: 8}
  - {name: west3, capacity: 15GB, domain: west, workers: 8}
  - {name: west4, capacity: 15GB, domain: west, workers: 8}

links:
  - {between: [origin, north], bandwidth: 400Mbit/s}
  - {between: [north, north1], bandwidth: 500Mbit/s}
  - {between: [north, north2], bandwidth: 500Mbit/s}
  - {between: [north, north3], bandwidth: 500Mbit/s}
  - {between: [north, north4], bandwidth: 500Mbit/s}
  - {between: [origin, south], bandwidth: 400Mbit/s}
  - {between: [south, south1], bandwidth: 500Mbit/s}
  - {between: [south, south2], bandwidth: 500Mbit/s}
  - {between: [south, south3], bandwidth: 500Mbit/s}
  - {between: [south, south4], bandwidth: 500Mbit/s}
  - {between: [origin, east], bandwidth: 300Mbit/s}
  - {between: [east, east1], bandwidth: 500Mbit/s}
  - {between: [east, east2], bandwidth: 500Mbit/s}
  - {between: [east, east3], bandwidth: 500Mbit/s}
  - {between: [east, east4], bandwidth: 500Mbit/s}
  - {between: [origin, west], bandwidth: 300Mbit/s}
  - {between: [west, west1], bandwidth: 500Mbit/s}
  - {between: [west, west2], bandwidth: 500Mbit/s}
  - {between: [west, west3], bandwidth: 500Mbit/s}
  - {between: [west, west4], bandwidth: 500Mbit/s}

files:
  - {prefix: catalogue, count: 1200, size: 300MB, at: [origin], pinned: [origin]}
  - {prefix: news, count: 12, size: 300MB, at: [origin], pinned: [origin]}
  - {prefix: match, count: 30, size: 300MB, at: [origin], pinned: [origin]}

workload:
  jobs: 3000
  arrivals: random
  gap: 9s
  scheduler: random
  batch: true
  types:
    - {name: browse, weight: 1, files: [catalogue*], pattern: zipf, shape: 0.9, reads: 4, latency: 2s}
    - &crowd {name: news, weight: 3, files: [news*], pattern: uniform, reads: 12, latency: 2s, from: 90m, until: 130m}
    - <<: *crowd
      name: match
      files: [match*]
      sites: [south1, south2, south3, south4, east1, east2, east3, east4]
      from: 210m
      until: 270m
    - {<<: *crowd, name: revival, files: [catalogue1000..catalogue1019], from: 350m, until: 380m}
