"""A simulated two-link planar arm under PID control."""

from emgnet.arm.control import Pid, Track, follow
from emgnet.arm.dynamics import Arm

__all__ = ["Arm", "Pid", "Track", "follow"]
