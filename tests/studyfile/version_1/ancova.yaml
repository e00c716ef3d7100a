version: 1
design: {kind: ancova, difference: 0.025, sd: 0.65, correlation: 0.91, dropout: 0.05, test: z}
