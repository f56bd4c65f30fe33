"""Results as rows of text, for the terminal and the report alike."""

from typing import Any, NamedTuple

from emgnet.evaluation.summary import mean_of

SHOWN_MS = ("100", "200", "300", "600")


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def cell(value: float | None, digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _with_interval(figure: dict[str, Any] | None) -> str:
    if not figure or figure["interval"] is None:
        return cell(figure["mean"] if figure else None)
    return f"{figure['mean']:.1f} ± {figure['interval']:.1f}"


def _angle_cells(scores: dict[str, Any]) -> list[str]:
    return [cell(scores["rmse"]), cell(scores["r2"], 2), cell(scores["bin_accuracy"])]


def _control_cells(control: dict[str, Any]) -> list[str]:
    missed = f"{control['missed_changes']:.3g} of {control['changes']:.3g}"
    rates = (control["flicker_per_min"], control["false_activations_per_min"])
    return [cell(control["first_right_ms"], 0), missed, *map(cell, rates)]


_ANGLE = ["RMSE, degrees", "R²", "bin accuracy, %"]
_CONTROL = ["first right, ms", "missed", "flicker/min", "false activations/min"]


def run_tables(results: dict[str, dict[str, Any]], simulated: bool) -> list[Table]:
    """The scores of one recipe, by subject."""
    first = next(iter(results.values()))
    named = {name or "all": result for name, result in results.items()}
    if "rmse" in first:
        rows = [[name, *_angle_cells(r), *_angle_cells(r["predict_the_mean"])] for name, r in named.items()]
        if len(rows) > 1:
            sides = (list(named.values()), [r["predict_the_mean"] for r in named.values()])
            means = [{key: mean_of(r[key] for r in side) for key in ("rmse", "r2", "bin_accuracy")} for side in sides]
            rows.append(["mean", *_angle_cells(means[0]), *_angle_cells(means[1])])
        header = ["subject", *_ANGLE, "mean: RMSE", "mean: R²", "mean: bins"]
        return [Table("Angle on test data, beside always answering the mean", header, rows)]

    lengths = list(first["lengths"])

    def curve(group: list[dict[str, Any]], count: str, gesture: str | None = None) -> list[str]:
        rows = [[r["lengths"][length] for r in group if length in r["lengths"]] for length in lengths]
        return [
            cell(mean_of((row["per_gesture"].get(gesture, {}) if gesture else row).get(count) for row in own))
            for own in rows
        ]

    everyone = list(named.values())
    rows = [[count, *curve(everyone, count)] for count in ("sliding", "onset")]
    if len(named) > 1:
        rows += [[f"subject {name}", *curve([result], "sliding")] for name, result in named.items()]
    rows += [[f"- {gesture}", *curve(everyone, "sliding", gesture)] for gesture in first["gestures"]]
    control = [[name, *_control_cells(result["control"])] for name, result in named.items()]
    return [
        Table(
            f"Test accuracy{' on simulated data' * simulated} in %, by signal length in ms\n"
            "(sliding counts every moment, also per gesture; onset only each trial's start)",
            ["", *lengths],
            rows,
        ),
        Table(f"Control at {first['length_ms']:g} ms, on the spliced test trials", ["subject", *_CONTROL], control),
    ]


def comparison_tables(summary: dict[str, Any]) -> dict[str, Table]:
    recipes, is_angle = summary["recipes"], summary["target"] == "angle"
    measure = "RMSE in degrees" if is_angle else f"sliding accuracy in % at {summary['length_ms']:g} ms"

    def per_recipe(title: str, header: list[str], cells: Any) -> Table:
        return Table(title, ["recipe", *header], [[name, *cells(recipe)] for name, recipe in recipes.items()])

    def by_row(title: str, label: str, columns: list[dict[str, Any]]) -> Table:
        rows = [
            [key or "all", *(cell(c.get(key)) for c in columns)] for key in dict.fromkeys(k for c in columns for k in c)
        ]
        return Table(title, [label, *recipes], rows)

    tables = {}
    if is_angle:
        tables["scores"] = per_recipe(
            "Angle on test data: mean over people ± 95% interval",
            _ANGLE,
            lambda recipe: [_with_interval(recipe["score"]), *_angle_cells(recipe["angle"])[1:]],
        )
        tables["scores"].rows.append(
            ["always the mean", *_angle_cells(next(iter(recipes.values()))["predict_the_mean"])]
        )
    for count in () if is_angle else ("sliding", "onset"):
        tables["scores" if count == "sliding" else count] = per_recipe(
            f"{count.capitalize()} accuracy in %: mean over people ± 95% interval",
            [f"{length} ms" for length in SHOWN_MS],
            lambda recipe, count=count: [_with_interval(recipe[count].get(length)) for length in SHOWN_MS],
        )
    least_p = len(summary["paired_tests"]) * 2 / 2 ** len(summary["subjects"])
    tables["tests"] = Table(
        f"Paired tests of {measure}"
        + " (too few people for this many pairs to reach a corrected 0.05)" * (least_p > 0.05),
        ["A against B", "A - B", "A is higher for", "p", "p, corrected"],
        [
            [
                f"{t['first']} against {t['second']}",
                f"{t['difference']:+.1f}",
                f"{t['higher']} of {t['people']}",
                cell(t["p"], 3),
                cell(t["p_holm"], 3),
            ]
            for t in summary["paired_tests"]
        ],
    )
    tables["costs"] = per_recipe(
        "Cost per model, measured while other runs were training, with steps back to back",
        ["training, s", "live step, µs", "file, kB"],
        lambda r: [cell(r["train_s"]), cell(r["step_us"], 0), cell(r["model_bytes"] and r["model_bytes"] / 1000, 0)],
    )
    tables["people"] = by_row(f"Per person: {measure}", "person", [r["score"]["people"] for r in recipes.values()])
    if not is_angle:
        tables["gestures"] = by_row(f"Per gesture: {measure}", "gesture", [r["per_gesture"] for r in recipes.values()])
        thresholds = (0.7, 0.9, 0.99)

        def confidence(recipe: dict[str, Any]) -> list[str]:
            rows = {
                row["min_confidence"]: f"{cell(row['accuracy'])} ({cell(row['rejected'])})"
                for row in recipe["rejection"]
            }
            return [cell(recipe["calibration_error"]), *(rows.get(threshold, "-") for threshold in thresholds)]

        tables["confidence"] = per_recipe(
            f"Confidence at {summary['length_ms']:g} ms: accuracy of what is kept (share rejected), in %",
            ["calibration error", *(f"at least {threshold}" for threshold in thresholds)],
            confidence,
        )
        tables["control"] = per_recipe(
            "Control on the spliced test trials, at each recipe's own signal length",
            ["length, ms", *_CONTROL],
            lambda recipe: [f"{recipe['control']['length_ms']:g}", *_control_cells(recipe["control"])],
        )
    return {key: table for key, table in tables.items() if table.rows}
