format: 1
description: seated leg extension, 4 channels and the knee angle at 1000 Hz
citation: EMG dataset in Lower Limb, UCI Machine Learning Repository
home: https://archive.ics.uci.edu
files: "{subject}Nsen.txt"
rate_hz: 1000
columns: 0-3
target: 4  # by position, because the files name their columns differently
