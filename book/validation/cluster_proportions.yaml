- label: Proportions, ICC 0.02
  design: {kind: cluster_proportions, p_treated: 0.19, p_control: 0.4, icc_cluster: 0.02, cluster_size: 50}
  n: 4
- label: Proportions, ICC 0.02
  design: {kind: cluster_proportions, p_treated: 0.314, p_control: 0.4, icc_cluster: 0.02, cluster_size: 50}
  n: 20
- label: Proportions, sizes vary (CV 0.7)
  design: {kind: cluster_proportions, p_treated: 0.162, p_control: 0.4, icc_cluster: 0.05, cluster_size: 50, size_cv: 0.7}
  n: 6
  power_within: 0.035
  level_within: 0.03
  why: A few large clusters carry most of the weight, so the test assumes too many degrees of freedom.
- label: Proportions, sizes vary (CV 0.7)
  design: {kind: cluster_proportions, p_treated: 0.308, p_control: 0.4, icc_cluster: 0.05, cluster_size: 50, size_cv: 0.7}
  n: 40
- label: Rare outcome, CV 0.25 between clusters
  design: {kind: cluster_proportions, p_treated: 0.0131, p_control: 0.02, cv_between: 0.25, cluster_size: 400}
  n: 20
- label: Proportions, 2:1, with losses
  design: {kind: cluster_proportions, p_treated: 0.203, p_control: 0.3, icc_cluster: 0.05, cluster_size: 30, allocation: 2, dropout: 0.2, cluster_dropout: 0.1}
  n: 25
