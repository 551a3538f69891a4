# Senhadji, Kateb and Belbachir (2013), table 1, experiment 3.
version: 1
name: 5000 nodes
quorum: {nodes: 5000, items: 50, versions: 5, read_share: 0.5}
policies: [none, permutation]
metrics: [coterie_load, load_in_use, access_cost, communication_cost, consistency, freshness]
seeds: 5
vary:
  - {path: transactions, values: [1000, 5000, 10000, 50000, 100000]}
