# The testbed of the CMS experiment, with the figures by which OptorSim 2.1 models it. All data starts at CERN, and
# seven of the eighteen sites that have workers take jobs. The largest job reads 58 files, and a site holds 50.
version: 1
description: The CMS testbed of the papers, where six kinds of job read 97 files in order

sites:
  - {name: caltech, capacity: 50GB, workers: 100, power: 0.5}
  - {name: bristol, capacity: 50GB, workers: 100, power: 0.5}
  - {name: imperial, capacity: 50GB, workers: 100, power: 0.5}
  - {name: ral, capacity: 50GB, workers: 100, power: 0.5}
  - {name: moscow, capacity: 50GB, workers: 100, power: 0.5}
  - {name: padova, capacity: 50GB, workers: 100, power: 0.5}
  - {name: bari, capacity: 50GB, workers: 100, power: 0.5}
  - {name: perugia, capacity: 50GB, workers: 100, power: 0.5}
  - {name: catania, capacity: 50GB, workers: 100, power: 0.5}
  - {name: roma, capacity: 50GB, workers: 100, power: 0.5}
  - {name: firenze, capacity: 50GB, workers: 100, power: 0.5}
  - {name: bologna, capacity: 50GB, workers: 100, power: 0.5}
  - {name: pisa, capacity: 50GB, workers: 100, power: 0.5}
  - {name: torino, capacity: 50GB, workers: 100, power: 0.5}
  - {name: cern, capacity: 100GB}
  - {name: lyon, capacity: 50GB, workers: 100, power: 0.5}
  - {name: wisconsin, capacity: 50GB, workers: 100, power: 0.5}
  - {name: florida, capacity: 50GB, workers: 100, power: 0.5}
  - {name: san-diego, capacity: 50GB, workers: 100, power: 0.5}
  - {name: fnal, capacity: 100GB}
  # Routers.
  - {name: usa1}
  - {name: uk}
  - {name: russia}
  - {name: switzerland}
  - {name: italy}
  - {name: france}
  - {name: usa3}
  - {name: usa2}

links:
  - {between: [cern, lyon], bandwidth: 1Gbit/s}
  - {between: [wisconsin, usa1], bandwidth: 622Mbit/s}
  - {between: [fnal, usa1], bandwidth: 2.5Gbit/s}
  - {between: [bristol, uk], bandwidth: 622Mbit/s}
  - {between: [imperial, uk], bandwidth: 155Mbit/s}
  - {between: [ral, uk], bandwidth: 622Mbit/s}
  - {between: [usa1, uk], bandwidth: 2.5Gbit/s}
  - {between: [moscow, russia], bandwidth: 155Mbit/s}
  - {between: [uk, russia], bandwidth: 155Mbit/s}
  - {between: [cern, switzerland], bandwidth: 1Gbit/s}
  - {between: [russia, switzerland], bandwidth: 155Mbit/s}
  - {between: [padova, italy], bandwidth: 155Mbit/s}
  - {between: [bari, italy], bandwidth: 45Mbit/s}
  - {between: [perugia, italy], bandwidth: 100Mbit/s}
  - {between: [catania, italy], bandwidth: 100Mbit/s}
  - {between: [roma, italy], bandwidth: 45Mbit/s}
  - {between: [firenze, italy], bandwidth: 100Mbit/s}
  - {between: [bologna, italy], bandwidth: 155Mbit/s}
  - {between: [pisa, italy], bandwidth: 100Mbit/s}
  - {between: [torino, italy], bandwidth: 45Mbit/s}
  - {between: [switzerland, italy], bandwidth: 10Gbit/s}
  - {between: [lyon, france], bandwidth: 2.5Gbit/s}
  - {between: [uk, france], bandwidth: 10Gbit/s}
  - {between: [switzerland, france], bandwidth: 10Gbit/s}
  - {between: [florida, usa3], bandwidth: 622Mbit/s}
  - {between: [usa1, usa3], bandwidth: 10Gbit/s}
  - {between: [france, usa3], bandwidth: 2.5Gbit/s}
  - {between: [caltech, usa2], bandwidth: 622Mbit/s}
  - {between: [san-diego, usa2], bandwidth: 622Mbit/s}
  - {between: [usa1, usa2], bandwidth: 10Gbit/s}
  - {between: [usa3, usa2], bandwidth: 2.5Gbit/s}

files:
  - {prefix: jpsi, count: 12, size: 1GB, at: [cern], pinned: [cern], position: 1}
  - {prefix: highptlep, count: 2, size: 1GB, at: [cern], pinned: [cern], position: 101}
  - {prefix: incelec, count: 5, size: 1GB, at: [cern], pinned: [cern], position: 201}
  - {prefix: incmuon, count: 14, size: 1GB, at: [cern], pinned: [cern], position: 301}
  - {prefix: highptphot, count: 58, size: 1GB, at: [cern], pinned: [cern], position: 401}
  - {prefix: zbbbar, count: 6, size: 1GB, at: [cern], pinned: [cern], position: 501}

workload:
  jobs: 1000
  arrivals: fixed
  gap: 2.5s
  scheduler: queue-access-cost
  max_queue: 200
  types:
    - &job
      name: jpsijob
      weight: 0.5
      files: [jpsi*]
      sites: [padova, bari, catania, roma, bologna, wisconsin, florida]
      pattern: sequential
      shape: 0.85 # for an override that picks a Zipf pattern
      per_mb: 5ms
    - {<<: *job, name: highptlepjob, weight: 0.2, files: [highptlep*]}
    - {<<: *job, name: incelecjob, weight: 0.1, files: [incelec*]}
    - {<<: *job, name: incmuonjob, weight: 0.1, files: [incmuon*]}
    - {<<: *job, name: highptphotjob, weight: 0.07, files: [highptphot*]}
    - {<<: *job, name: zbbbarjob, weight: 0.03, files: [zbbbar*]}

tick: 1ms
settings:
  lru: {window: 1000s}
  lfu: {window: 1000s}
  eco-binomial: {window: 1000s}
  eco-zipf: {window: 1000s}
