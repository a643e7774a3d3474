"""An audit's table and page, from the content of audit.json."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eegjax import storage
from eegjax.evaluation import alarms, weak_spots
from eegjax.reports import figures
from eegjax.reports.run_page import render

PAGE = "audit.html"
TITLES = ("Condition", "Sensitivity", "Specificity", "Balanced", "AUROC", "Found", "False alarms")
_COLUMNS = ("name", "recordings", *weak_spots.SCORES, *alarms.Count._fields)


def write(folder: Path, content: Mapping[str, Any]) -> None:
    rows = content["conditions"]
    values = ([*map(row.get, _COLUMNS), "; ".join(row["weak_spots"])] for row in rows)
    storage.write_csv(folder / "audit.csv", [*_COLUMNS, "weak_spots"], values)
    page = render(
        "audit.html", audit=content, table=table(rows), picture=_dots(rows), rules=weak_spots
    )
    storage.write_text(folder / PAGE, page)


def table(rows: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """The titles, then each row's cells."""

    def cells(row: Mapping[str, Any]) -> list[str]:
        scores = ("–" if row[name] is None else f"{row[name]:.2f}" for name in weak_spots.SCORES)
        found, free = f"{row['found']} of {row['seizures']}", row["free_seconds"]
        share = f"{row['alarm_seconds'] / free:.1%}" if free else "–"
        return [row["name"], *scores, found, str(row["false_alarms"]) if free else "–", share]

    return [[*TITLES, "In alarm"], *map(cells, rows)]


@figures.drawn
def _dots(rows: Sequence[Mapping[str, Any]]) -> Figure:
    names = [name for name in weak_spots.SCORES[:2] if rows[0][name] is not None]
    figure, axes = figures.panels(len(names), 2, (4.2, 0.8 + 0.22 * len(rows)))
    for axis, name in zip(axes, names, strict=True):
        values, places = np.array([row[name] for row in rows], float), range(len(rows))
        colours = np.where(values[0] - values >= weak_spots.DROP, "#d1495b", "#1f4e79").tolist()
        axis.hlines(places, values, values[0], colors=colours, lw=1)
        axis.scatter(values, places, 18, colours, clip_on=False)
        axis.axvline(values[0], color="0.6", lw=0.8)
        axis.set_yticks(places, [row["name"] for row in rows])
        axis.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5), title=name)
    return figure
