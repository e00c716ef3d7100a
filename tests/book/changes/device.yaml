- set: bias = -1; var_between = 0.1; var_within = 2; readings = 2; interval = 'percentile'; power = 0.9; biases
    = [0, 1]; variances = [1]; reading_counts = [2]; subjects = range(4, 30, 8)
- set: bias = 0; var_between = 9; var_within = 0; readings = 1; limit = 5; alpha = 0.025; biases = [0, 1]; variances
    = [1]; reading_counts = [2]; subjects = range(4, 30, 8)
- set: var_between = 12; biases = [0, 1]; variances = [1]; reading_counts = [2]; subjects = range(4, 30, 8)
  feasible: false
  never: [numbered vertical line]
