# After DNAlytics for Gabi SmartCare, "Sample size estimation for the respiratory rate accuracy trial" (21 November
# 2022). That report uses a bootstrap: add "interval: parametric" to reproduce its size.
version: 1
title: Accuracy of a respiratory-rate monitor
outcome: the difference in respiratory rate between the monitor and its reference (cycles a minute)
power: 0.8
design:
  kind: device_accuracy
  bias: 2
  var_between: 0.75
  var_within: 0.75
  readings: 4
  limit: 3
justification:
  bias: The largest bias considered by DNAlytics (2022).
  var_between: Set equal to the variance within a subject, as in that report.
  var_within: The middle of that report's range.
  readings: The fewest that the report considers.
  limit: The monitor's specification.
