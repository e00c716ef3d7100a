version: 1
design:
  kind: multi_arm
  design: {kind: two_means, difference: 0.5, sd: 1}
  other_differences: [0.5]
  adjustment: dunnett
  goal: each
