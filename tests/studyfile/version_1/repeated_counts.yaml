version: 1
n: 100
design: {kind: repeated_counts, rate_control: 1.5, rate_treated: 1.05, measures: 3, var_between: 0.5, scale: conditional}
