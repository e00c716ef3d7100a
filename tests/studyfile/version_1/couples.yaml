version: 1
n: 20
design: {kind: couples, difference: 0.7, sd: 1, correlation: 0.3, alpha: 0.1, alternative: greater}
