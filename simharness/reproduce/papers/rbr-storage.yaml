# Yusof (2014), tables 5.7 and 5.8. D is a site's 50 GB over the size of all 97 files, and is set by the size of a file.
# CERN grows where its masters would not fit.
version: 1
name: storage size
scenario: cms
policies: [lru, lfu, lalw, drcm, rbr]
baseline: lru
metrics: [mean_job_time_ms, enu, storage_usage, compute_usage]
seeds: 10
with:
  workload.jobs: 500
  period: 250s # four intervals make the history of 1000 s
  settings.lru.window: 1000s
  settings.lfu.window: 1000s
  settings.lalw.history: 4
  settings.drcm.history: 4
  settings.rbr.history: 4
  settings.drcm.job-reads: 5016 # those of the 400 jobs that arrive in that time, at 12.54 a job
  settings.rbr.job-reads: 5016
vary:
  - name: D
    values:
      - {value: 0.05, with: {"files[*].size": 10309MB, "sites[name:cern].capacity": 1000GB}}
      - {value: 0.37, with: {"files[*].size": 1393MB, "sites[name:cern].capacity": 136GB}}
      - {value: 0.66, with: {"files[*].size": 781MB}}
      - {value: 1.31, with: {"files[*].size": 393MB}}
