# Abdurrah and Xie, section V: table I and figure 6.
version: 1
name: initial copies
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
  - name: copies
    values:
      - {value: none, with: {fill: false}}
      - {value: random, with: {fill: true}}
