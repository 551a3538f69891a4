# Version 1 of the format, with every key of a scenario's experiment. It and v1.results.jsonl must stay readable.
version: 1
name: room
description: How much room a cache needs.
scenario: grid.yaml
with:
  workload.scheduler: shortest-queue
vary:
  - name: capacity
    path: ["sites[name:east].capacity", "sites[name:west].capacity"]
    values: [2GB, 6GB]
  - name: load
    values:
      - {value: light, with: {workload.gap: 2m}}
      - {value: heavy, with: {workload.gap: 10s, "workload.types[0].sites": [east, west]}}
policies:
  - none
  - {policy: lru, name: brief, settings: {window: 1m}}
baseline: none
metrics: [mean_job_time_ms, enu, bytes_moved]
seeds: 3
first_seed: 5
