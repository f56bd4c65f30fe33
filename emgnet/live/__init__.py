"""Serial streams: live decisions, guided recording and replay. Nothing here needs a training library."""

from emgnet.live.loop import Live

__all__ = ["Live"]
