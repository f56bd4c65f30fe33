format: 1
description: A GRU beside an LDA, on wavelet, shape and covariance features
length_ms: 300
vote: probability
features: {dwt: [paper], raw: [SHAPE], covariance: true, centre: auto}
model: {family: gru, width: 64, dropout: 0.2, span_ms: 200, linear_weight: 0.2}
training: {epochs: 12, label_smoothing: 0.1, average_weights: true}
augment: {copies: 3, gain: 0.1, noise: 0.05}
