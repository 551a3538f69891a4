# Yusof (2014), tables 5.4 and 5.5. The gap between jobs grows with the history. A planner's history is four intervals,
# but none is shorter than a second. Dependencies are learnt from the jobs that arrive in that time, 12.54 reads each.
version: 1
name: access history
scenario: cms
policies: [lru, lfu, lalw, drcm, rbr]
baseline: lru
metrics: [mean_job_time_ms, enu, storage_usage, compute_usage]
seeds: 10
with:
  workload.jobs: 500
vary:
  - name: history
    path: [settings.lru.window, settings.lfu.window]
    values:
      - value: 1s
        with: {workload.gap: 1s, period: 1s, settings.drcm.job-reads: 13, settings.rbr.job-reads: 13,
               settings.lalw.history: 1, settings.drcm.history: 1, settings.rbr.history: 1}
      - value: 10s
        with: {workload.gap: 1.5s, period: 2.5s, settings.drcm.job-reads: 84, settings.rbr.job-reads: 84,
               settings.lalw.history: 4, settings.drcm.history: 4, settings.rbr.history: 4}
      - value: 100s
        with: {workload.gap: 2s, period: 25s, settings.drcm.job-reads: 627, settings.rbr.job-reads: 627,
               settings.lalw.history: 4, settings.drcm.history: 4, settings.rbr.history: 4}
      - value: 1000s
        with: {workload.gap: 2.5s, period: 250s, settings.drcm.job-reads: 5016, settings.rbr.job-reads: 5016,
               settings.lalw.history: 4, settings.drcm.history: 4, settings.rbr.history: 4}
