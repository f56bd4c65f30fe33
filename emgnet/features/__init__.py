"""EMG features, written once in torch for training, export and NumPy users."""

from emgnet.features.transformer import FeatureTransformer

__all__ = ["FeatureTransformer"]
