"""Recordings, data sets and splits."""

from emgnet.data.dataset import Dataset, Trial
from emgnet.data.loading import load_dataset
from emgnet.data.recording import Recording, read_recording
from emgnet.data.simulate import simulate

__all__ = ["Dataset", "Recording", "Trial", "load_dataset", "read_recording", "simulate"]
