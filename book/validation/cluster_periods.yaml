- label: Cohort with a baseline
  design: {kind: cluster_periods, effect_size: 0.502, schedule: baseline, cluster_size: 20, icc_cluster: 0.05, cluster_autocorrelation: 0.8, subject_autocorrelation: 0.6}
  n: 4
  power_within: 0.03
  why: With few clusters over periods, the variances are poorly estimated, which raises power and false positives.
- label: Cohort with a baseline
  design: {kind: cluster_periods, effect_size: 0.201, schedule: baseline, cluster_size: 20, icc_cluster: 0.05, cluster_autocorrelation: 0.8, subject_autocorrelation: 0.6}
  n: 20
- label: Crossover, binary outcome
  design: {kind: cluster_periods, p_treated: 0.239, schedule: crossover, p_control: 0.3, cluster_size: 50, icc_cluster: 0.05, cluster_autocorrelation: 0.7}
  n: 15
- label: Transition periods
  design: {kind: cluster_periods, effect_size: 0.343, schedule: [[0, null, 1, 1], [0, 0, null, 1], [0, 0, 0, null]], cluster_size: 30, icc_cluster: 0.05, cluster_autocorrelation: 0.8}
  n: 8
