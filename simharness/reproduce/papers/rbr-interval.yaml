# The row for 500 jobs of Yusof (2014), table 5.2, with longer intervals than the paper's history has room for.
version: 1
name: longer intervals
scenario: cms
policies: [lru, lalw, rbr]
metrics: [mean_job_time_ms, enu, storage_usage]
seeds: 10
with:
  workload.jobs: 500
  settings.lru.window: 1000s
vary:
  - {name: interval, path: period, values: [1000s, 4000s]}
