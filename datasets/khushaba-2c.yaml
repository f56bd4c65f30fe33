format: 1
description: 10 finger movements, 8 people, 2 channels at 4000 Hz
citation: Khushaba, Kodagoda, Takruri and Dissanayake, Expert Systems with Applications 39(12), 2012
home: https://www.rami-khushaba.com/biosignals-repository
files: "EMG-{subject}/{gesture}{trial}.csv"
rate_hz: 4000
columns: all
gestures:
  T-T: thumb
  I-I: index
  M-M: middle
  R-R: ring
  L-L: little
  T-I: thumb-index
  T-M: thumb-middle
  T-R: thumb-ring
  T-L: thumb-little
  HC-: hand closed
test_trials: [5, 6]
download:
  url: https://raw.githubusercontent.com/sarangsami/Electromyography/394789cdb2a03a97d2ae110e6ed6260e0eb2e7dc/Input
  checksums: khushaba-2c.sha256
