# After the statistical plan of We-PAP (NCT04759157, 12 March 2020). Couples are randomised, but only the patient
# uses the device, so each couple gives one value and n = 20 counts patients and couples alike.
version: 1
title: We-PAP, a pilot trial for couples in sleep apnoea
outcome: hours of CPAP use a night by the patient in each couple
power: 0.8
n: 20
design:
  kind: two_means
  difference: 1.44
  sd: 2.12
  alpha: 0.1
  alternative: greater
justification:
  n: The 20 couples an arm in the trial's statistical plan (NCT04759157).
  difference: 5.44 hours against 4, which the plan draws from Wozniak et al. (2014).
  sd: The plan's value, from the same source.
  alpha: The plan relaxes the level because the trial is a pilot.
  alternative: The plan's tests are one-sided.
criteria: A larger trial follows if adherence is better with We-PAP than with the control, at the one-sided 10% level.
