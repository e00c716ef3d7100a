version: 1
n: 20
design: {kind: repeated_binary, p_control: 0.28, p_treated: 0.47, measures: 90, var_between: 4, scale: marginal}
