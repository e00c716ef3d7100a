# After the supplement to Johannson, Vittinghoff, Morisset, Lee, Balmes and Collard, "Home monitoring improves
# endpoint efficiency in idiopathic pulmonary fibrosis" (PMC6029860). Time runs from 0 to 1 over 24 weekly visits.
version: 1
title: Weekly home spirometry in pulmonary fibrosis
outcome: forced vital capacity (L), measured weekly at home, with the whole follow-up as the unit of time
power: 0.8
design:
  kind: longitudinal
  times: [0, 0.04347826087, 0.08695652174, 0.1304347826, 0.1739130435, 0.2173913043, 0.2608695652, 0.3043478261,
          0.347826087, 0.3913043478, 0.4347826087, 0.4782608696, 0.5217391304, 0.5652173913, 0.6086956522,
          0.652173913, 0.6956521739, 0.7391304348, 0.7826086957, 0.8260869565, 0.8695652174, 0.9130434783,
          0.9565217391, 1]
  difference: 0.025
  covariance: {kind: compound_symmetry, sd: 0.65, correlation: 0.91}
  dropout: 0.1
  min_visits: 2
  test: z
justification:
  times: The 24 weekly visits of Johannson et al. (PMC6029860, supplement).
  difference: Half of a 50 mL change in controls, one of the cases in that supplement.
  covariance: The values in the supplement's program.
  dropout: The value in the supplement's program.
  min_visits: The program leaves out anyone who is seen only once.
  test: The program uses the normal formula.
