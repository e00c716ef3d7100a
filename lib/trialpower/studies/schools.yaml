# After the course slides of Pitts and Miao (P9185, 25 April 2022) on Asthma-PASS. With n and no cluster_size, the
# answer is the number of children in each school. The slides use the normal formula: add "test: z" to follow them.
version: 1
title: Asthma-PASS, a school-randomised trial
outcome: the improvement in symptom-free days, in standard deviations, averaged over four visits
power: 0.8
n: 15
design:
  kind: cluster
  difference: 0.3333333333333333
  sd: 1
  icc_cluster: 0.012
  measures: 4
  icc_subject: 0.646
justification:
  n: The 30 schools proposed in the slides of Pitts and Miao (2022).
  difference: The third of a standard deviation that the investigators wish to detect.
  sd: The outcome is standardised.
  icc_cluster: The larger of two estimates from a pilot in four schools, so very uncertain.
  measures: Visits at 3, 6, 9 and 12 months.
  icc_subject: The same pilot model.
