# Abdurrah and Xie, section V: table I and figure 7.
version: 1
name: job queue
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
  - name: queue
    values:
      - value: free
        with:
          workload.types[*].weight: 1
      - value: fixed
        with:
          workload.types[*].weight: 10
          workload.types[4].weight: 30
          workload.types[5].weight: 30
