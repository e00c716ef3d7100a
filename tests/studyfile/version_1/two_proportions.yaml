version: 1
design:
  kind: two_proportions
  p_control: 60%
  p_treated: 58%
  margin: -5%
  alternative: greater
  alpha: 0.025
  test: unpooled
