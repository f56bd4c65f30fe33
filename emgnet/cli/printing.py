"""Results go to standard output; progress and warnings to standard error."""

import logging
import shutil
import sys
from collections.abc import Iterable, Sequence


class StderrHandler(logging.Handler):
    """Looks the stream up each time, so that messages land above a live display."""

    def emit(self, record: logging.LogRecord) -> None:
        print(
            ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(),
            file=sys.stderr,
            flush=True,
        )


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], prose: bool = False) -> None:
    """Figures are set to the right, and `prose` to the left. Nothing is ever cut to fit."""
    lines = [[text if text.isprintable() else ascii(text) for text in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    roomy = sum(widths) + 2 * len(widths) <= shutil.get_terminal_size().columns
    print(title)
    for line in lines:
        cells = [
            text.ljust(w) if prose or not n else text.rjust(w)
            for n, (text, w) in enumerate(zip(line, widths, strict=True))
        ]
        print(("  " + "  ".join(cells) if roomy or prose else " ".join(cells)).rstrip())
    print(flush=True)
