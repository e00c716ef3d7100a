- set: measures = 4; correlation = 0.7; weeks = [0, 6]
  says: ["**62 participants**", "gives 16.", ε is 1.00]
- set: eta_squared = 0.6; groups = 3; correlation = 0; final_difference = -25; dropout = 0
  says: [a study of 3 groups, "a correlation of 0,"]
  never: [25% |]
- set: eta_squared = 0.001; weeks = [0, 1, 2]; final_difference = 0.5; neighbour_correlation = 0; alpha = 0.025
  says: [at the 2.5% level, "with 1,000 participants in each arm", "so the tables use 1,000 in each arm"]
- set: eta_squared = 0; final_difference = 0
  feasible: false
