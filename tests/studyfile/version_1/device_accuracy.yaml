version: 1
n: 17
design: {kind: device_accuracy, bias: 2, var_between: 0.75, var_within: 0.75, readings: 4, limit: 3,
  interval: generalized, resamples: 999}
