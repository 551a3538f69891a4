# A grid file of version 1, with every key. It must open for ever: do not edit it.
version: 1
sites:
  - {name: zürich, capacity: 10GiB, domain: eu/rack1, labels: [ssd, eu]}
  - {name: oslo, capacity: 10737418240, domain: eu/rack2, labels: [eu], state: draining}
  - {name: lima, capacity: 1.5 TB, state: down}
links:
  - {between: [zürich, oslo], bandwidth: 1Gbit/s}
  - {between: [oslo, lima], bandwidth: 12.5MB/s}
files:
  - {name: events, size: 1GiB, at: [zürich, oslo], pinned: [zürich], depends_on: {index: 0.35}, position: 7}
  - name: index
    size: 20MB
    at: [oslo]
    rules: {min_copies: 3, require: [eu]}
rules: {min_copies: 2, max_copies: 4, min_domains: 2, forbid: [tape], availability: 0.99, site_availability: 0.9}
limits:
  inbound_per_site: 2
  outbound_per_site: 3
  actions_per_round: 100
  bytes_per_round: 5GB
  high_watermark: 0.9
  low_watermark: 0.8
