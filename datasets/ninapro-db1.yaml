format: 1
description: 12 finger movements and rest (exercise 1), 10 envelope channels at 100 Hz
citation: Atzori et al., Scientific Data 1, 2014
home: https://ninapro.hevs.ch
files: "{subject}_A1_E1.mat"
rate_hz: 100
columns: emg
label_column: restimulus
trial_column: rerepetition
gestures:
  0: rest
test_trials: [2, 5, 7]
