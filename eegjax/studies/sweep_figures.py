"""The figures of a sweep's report."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegjax.evaluation.metrics import SCORE_NAMES
from eegjax.reports import figures
from eegjax.studies.sweep_summary import Row, Summary

_MOST_LINES = 8
_MOST_MATRICES = 8


def figures_of(summary: Summary) -> dict[str, str]:
    """Image addresses by title."""
    rows = [row for row in summary.rows if row.score("test", summary.scores[0])]
    found = {}
    if compared := [row for row in rows if row.difference]:
        found["Differences from the baseline"] = differences(compared, summary.scores[0])
    for key in dict.fromkeys(key for row in rows for key in row.changes):
        own = [row for row in rows if _is_number(row.changes.get(key))]
        if len({row.changes[key] for row in own}) > 1:
            found[f"Test scores by {key}"] = against(own, key, summary.scores[:3])
    if rows and "skill" not in summary.scores:  # forecasts have no classes to confuse
        # With many variants, the selected ones and the baselines come first.
        shown = sorted(rows, key=lambda row: (not row.selected, row.baseline is not None))
        classes = _classes(shown[0])
        matrices = {
            row.label: np.sum([run["test"]["confusion"] for run in row.runs.values()], axis=0)
            for row in shown[:_MOST_MATRICES]
            if _classes(row) == classes
        }
        found["Confusion, summed over seeds"] = figures.confusions(matrices, classes)
    return found


@figures.drawn
def differences(rows: Sequence[Row], score: str) -> Figure:
    figure, (axis,) = figures.panels(1, 1, (8, 0.9 + 0.3 * len(rows)))
    for place, row in enumerate(rows):
        assert row.difference is not None
        axis.plot(row.difference.interval or [np.nan] * 2, [place] * 2, color="C0")
        axis.plot(row.difference.mean, place, "o", color="C0")
        if reason := row.difference.reason:
            axis.text(
                row.difference.mean, place - 0.2, f"no interval: {reason}", ha="center", size=7
            )
    axis.axvline(0, color="0.5", lw=1)
    axis.set_yticks(range(len(rows)), [textwrap.shorten(row.label, 60) for row in rows])
    axis.set(xlabel=f"{SCORE_NAMES[score]} minus baseline", ylim=(len(rows) - 0.5, -0.5))
    return figure


@figures.drawn
def against(rows: Sequence[Row], key: str, scores: Sequence[str]) -> Figure:
    """A line for each setting of the other keys, or loose points when there are too many."""
    lines: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row.changes[key]):
        others = (f"{k.partition('.')[2]}={v}" for k, v in row.changes.items() if k != key)
        lines.setdefault(", ".join(others), []).append(row)
    joined = len(lines) <= _MOST_LINES and len(lines) < len(rows)
    values = sorted({row.changes[key] for row in rows})
    positive = [value for value in values if value > 0]
    figure, axes = figures.panels(len(scores), 3, (3.4, 3.0))
    for axis, score in zip(axes, scores, strict=True):
        for index, (name, own) in enumerate((lines if joined else {"": list(rows)}).items()):
            places, style = [row.changes[key] for row in own], {"color": f"C{index}"}
            _points(axis, places, own, score, ls="-" if joined else "", label=name or "_", **style)
            # A baseline that varies with the key has a line of its own.
            if joined and own[0].baseline and key not in own[0].baseline.changes:
                label = f"{own[0].baseline.label} (baseline)"
                _points(
                    axis, places, [r.baseline for r in own], score, ls=":", label=label, **style
                )
        if positive and positive[-1] >= 50 * positive[0]:
            axis.set_xscale("symlog", linthresh=positive[0])  # which has room for a 0
            axis.xaxis.set_major_formatter("{x:g}")
            axis.set_xlim(values[0] - positive[0] / 4, 2 * values[-1])
        elif len(values) <= 10:
            axis.set_xticks(values)
        axis.set(xlabel=key, title=SCORE_NAMES[score])
    handles, labels = axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _points(
    axis: Axes, places: Sequence[float], rows: Sequence[Row | None], score: str, **style: Any
) -> None:
    spreads = [row.score("test", score) if row else None for row in rows]
    means = [spread.mean if spread else np.nan for spread in spreads]
    deviations = [(spread and spread.deviation) or 0 for spread in spreads]
    axis.errorbar(places, means, deviations, marker="o", ms=4, lw=1.2, capsize=2, **style)


def _classes(row: Row) -> list[str]:
    return list(next(iter(row.runs.values()))["clip"]["classes"])


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
