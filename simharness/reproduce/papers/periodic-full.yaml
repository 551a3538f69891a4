# Ben Charrada, Ounelli and Chettaoui (2010), tables I and II, but with the scenario's own capacities: a tenth of the
# data or less fits at a site.
version: 1
name: limited storage
scenario: churn
policies: [none, best-client, periodic]
baseline: best-client
seeds: 10
vary:
  - {name: jobs, path: workload.jobs, values: [600, 2000, 5000]}
