design: {kind: two_means, difference: 3, sd: 9}
