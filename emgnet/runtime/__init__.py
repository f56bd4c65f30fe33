"""Running a trained model, on NumPy, SciPy and ONNX Runtime alone."""

from emgnet.runtime.decoder import Decision, Decoder

__all__ = ["Decision", "Decoder"]
