# Abdurrah and Xie, section V: table I and figure 5.
version: 1
name: access pattern
scenario: cms
policies: [lru, lfu, fire]
seeds: 30
with:
  workload.jobs: 100
  links[*].bandwidth: 100Mbit/s
  # The links between two routers.
  links[6].bandwidth: 10Mbit/s
  links[8].bandwidth: 10Mbit/s
  links[10].bandwidth: 10Mbit/s
  links[20].bandwidth: 10Mbit/s
  links[22].bandwidth: 10Mbit/s
  links[23].bandwidth: 10Mbit/s
  links[25].bandwidth: 10Mbit/s
  links[26].bandwidth: 10Mbit/s
  links[29].bandwidth: 10Mbit/s
  links[30].bandwidth: 10Mbit/s
vary:
  - name: pattern
    path: workload.types[*].pattern
    values: [sequential, uniform]
