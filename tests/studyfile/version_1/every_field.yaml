version: 1
title: 'Lung density: a trial'
outcome: lung density (g/L)
power: 0.8
design:
  kind: longitudinal
  times: [0, 1, 2, 3]
  difference: 0.7
  covariance: {kind: random_coefficients, var_intercept: 280, var_slope: 0.4, var_residual: 5, correlation: 0}
  covariate: {effect: -57, mean: 2, slope: 0.0007, var_between: 0.05, var_within: 0.0016}
  contrast: slope
  baseline: separate
  retention: [1, 1, 1, 1]
  min_visits: 1
  analysis: {kind: random_coefficients, var_intercept: 1, var_slope: 1, var_residual: 1}
  alpha: 0.05
  alternative: two-sided
  comparisons: 1
  margin: 0
  allocation: 1
  dropout: 0
  test: t
justification:
  difference: The smallest slowing of interest.
  covariance.var_slope: An earlier trial.
  power: The funder's rule.
sensitivity:
  difference: [0.5, 0.9]
  covariance.var_slope: [0.8]
  power: [0.9]
  covariance:
    - {kind: compound_symmetry, sd: 17, correlation: 0.98}
    - {kind: ar1, sd: 17, correlation: 0.98}
    - {kind: decay, sd: 17, near: 0.98, far: 0.95, span: 3}
    - {kind: unstructured, matrix: [[2, 1, 1, 1], [1, 2, 1, 1], [1, 1, 2, 1], [1, 1, 1, 2]]}
criteria: Go on if recruitment is on time.
seed: 7
runs: 500
