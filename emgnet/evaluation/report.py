"""A comparison on disk: JSON, CSV and one self-contained page."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from emgnet.evaluation.tables import comparison_tables
from emgnet.files import write_csv, write_json, write_text


def write_report(summary: dict[str, Any], folder: Path) -> None:
    from emgnet.evaluation.plots import accuracy_figure

    plot = io.BytesIO()
    if summary["target"] == "gesture":
        accuracy_figure(summary["recipes"]).savefig(plot, format="svg")
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)
    page = template.render(summary, tables=comparison_tables(summary), plot=base64.b64encode(plot.getvalue()).decode())
    write_json(folder / "results.json", summary)
    write_csv(folder / "results.csv", _rows(summary))
    write_text(folder / "report.html", page)


def _rows(summary: dict[str, Any]) -> Iterator[list[Any]]:
    if summary["target"] == "angle":
        yield ["recipe", "subject", "rmse"]
        for name, recipe in summary["recipes"].items():
            yield from ([name, *person] for person in recipe["score"]["people"].items())
        return
    yield ["recipe", "subject", "length_ms", "sliding", "onset"]
    for name, recipe in summary["recipes"].items():
        for length, figure in recipe["sliding"].items():
            for subject, sliding in figure["people"].items():
                yield [name, subject, length, sliding, recipe["onset"][length]["people"][subject]]
