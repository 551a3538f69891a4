# Yusof (2014), tables 5.1 and 5.2.
version: 1
name: number of jobs
scenario: cms
policies: [lru, lfu, lalw, drcm, rbr]
baseline: lru
metrics: [mean_job_time_ms, enu, storage_usage, compute_usage]
seeds: 10
with:
  period: 250s # four intervals make the history of 1000 s
  settings.lru.window: 1000s
  settings.lfu.window: 1000s
  settings.lalw.history: 4
  settings.drcm.history: 4
  settings.rbr.history: 4
  settings.drcm.job-reads: 5016 # those of the 400 jobs that arrive in that time, at 12.54 a job
  settings.rbr.job-reads: 5016
vary:
  - {name: jobs, path: workload.jobs, values: [200, 500, 1000, 2000, 4000]}
