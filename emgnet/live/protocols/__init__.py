"""Wire formats by name."""

from typing import NamedTuple

from emgnet.errors import EmgnetError
from emgnet.live.protocols import chords, cyton, frame, spikerbox, text
from emgnet.live.protocols.base import Board, Parser


class Protocol(NamedTuple):
    parser: type[Parser]
    board: type[Board]


PROTOCOLS = {
    "text": Protocol(text.TextParser, text.TextBoard),
    "emgnet": Protocol(frame.FrameParser, frame.FrameBoard),
    "chords": Protocol(chords.ChordsParser, chords.ChordsBoard),
    "cyton": Protocol(cyton.CytonParser, cyton.CytonBoard),
    "spikerbox": Protocol(spikerbox.SpikerBoxParser, spikerbox.SpikerBoxBoard),
}


def find_protocol(name: str) -> Protocol:
    if name not in PROTOCOLS:
        raise EmgnetError(f"Unknown protocol {name!r}. Choose from: {', '.join(PROTOCOLS)}.")
    return PROTOCOLS[name]
