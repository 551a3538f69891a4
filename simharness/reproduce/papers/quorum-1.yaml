# Senhadji, Kateb and Belbachir (2013), table 1, experiment 1.
version: 1
name: 500 nodes
quorum: {nodes: 500, items: 50, versions: 5, read_share: 0.5}
policies: [none, permutation]
metrics: [coterie_load, load_in_use, access_cost, communication_cost, consistency, freshness]
seeds: 5
vary:
  - {path: transactions, values: [200, 500, 1000, 5000, 10000]}
