format: 1
description: 11 hand and wrist gestures, 10 channels at 1000 Hz; fetch brings people 1-4 of 22
citation: Côté-Allard et al., 2019
home: https://github.com/LibEMG/3DCDataset
files: "Participant{subject}/{part}/EMG/3dc_EMG_gesture_{trial}_{gesture}.txt"
rate_hz: 1000
columns: all
gestures:
  0: rest
  1: radial deviation
  2: wrist flexion
  3: ulnar deviation
  4: wrist extension
  5: supination
  6: pronation
  7: power grip
  8: open hand
  9: chuck grip
  10: pinch grip
download:
  url: https://raw.githubusercontent.com/LibEMG/3DCDataset/1af9058237a5d79a883feb2ce61f4d59090288ac
  checksums: 3dc.sha256
