# After the lecture slides "Estimating the sample size needed in a trial for chronic pulmonary diseases".
# Time is in years, and the covariate is log lung volume.
version: 1
title: Lung density in emphysema
outcome: lung density on CT, measured yearly and adjusted for log lung volume
power: 0.8
design:
  kind: longitudinal
  times: [0, 1, 2, 3]
  difference: 0.7
  covariance: {kind: random_coefficients, var_intercept: 280, var_slope: 0.4, var_residual: 5}
  covariate: {effect: -57, mean: 2, slope: 0.0007, var_between: 0.05, var_within: 0.0016}
justification:
  difference: The worked example in the slides “Estimating the sample size needed in a trial for chronic pulmonary
    diseases”, in which controls lose 1.8 a year.
  times: The same example.
  covariance: The same example.
  covariate: The same example.
