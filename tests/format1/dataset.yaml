format: 1
description: Simulated EMG
files: "trials/{gesture}-{trial}.csv"
gestures: {R: rest, F: fist}
test_trials: [3]
