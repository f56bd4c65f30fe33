format: 1
description: 15 finger movements, 8 channels at 4000 Hz
citation: Khushaba and Kodagoda, International Conference on Control, Automation, Robotics and Vision, 2012
home: https://www.rami-khushaba.com/biosignals-repository
files: "{subject}-Delsys-15Class/{gesture}{trial}.csv"
rate_hz: 4000
columns: all
gestures:
  T_T: thumb
  I_I: index
  M_M: middle
  R_R: ring
  L_L: little
  T_I: thumb-index
  T_M: thumb-middle
  T_R: thumb-ring
  T_L: thumb-little
  I_M: index-middle
  M_R: middle-ring
  R_L: ring-little
  IMR: index-middle-ring
  MRL: middle-ring-little
  HC_: hand closed
test_trials: [3]
