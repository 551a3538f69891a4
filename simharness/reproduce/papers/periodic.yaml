# Ben Charrada, Ounelli and Chettaoui (2010), tables I and II.
version: 1
name: number of jobs
scenario: churn
policies: [none, best-client, periodic]
baseline: best-client
seeds: 10
with: # room for all of the data, since the paper leaves limited storage to future work
  sites[name:server*].capacity: 320GB
  sites[name:desk*].capacity: 320GB
  sites[name:laptop*].capacity: 320GB
vary:
  - {name: jobs, path: workload.jobs, values: [100, 300, 600, 1000, 2000, 3000, 4000, 5000, 5500, 6000, 6500]}
