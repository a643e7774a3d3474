"""The figures of a run's report, as data URIs."""

import base64
import functools
import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from eegjax.data.channels import electrodes

P = ParamSpec("P")
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "svg.hashsalt": "eegjax",
    "text.parse_math": False,  # a $ in a user's name is a $
}
_NOT_CURVES = {"fold", "stage", "epoch", "step", "seconds"}


def drawn(draw: Callable[P, Figure]) -> Callable[P, str]:
    """Turn a function that makes a figure into one that returns it as an image address."""

    @functools.wraps(draw)
    def address(*args: P.args, **kwargs: P.kwargs) -> str:
        buffer = io.BytesIO()
        with matplotlib.rc_context(_STYLE):
            draw(*args, **kwargs).savefig(buffer, format="svg", metadata={"Date": None})
        return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()

    return address


def panels(count: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


@drawn
def curves(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """A panel for each logged value of one stage, with a line for each fold."""
    names = list(dict.fromkeys(name for row in rows for name in row if name not in _NOT_CURVES))
    folds = sorted({row["fold"] for row in rows})
    figure, axes = panels(len(names), 4, (2.6, 1.8))
    for axis, name in zip(axes, names, strict=True):
        for fold in folds:
            own = [row for row in rows if row["fold"] == fold and name in row]
            values = np.array([row[name] for row in own], float)
            epochs = [row["epoch"] for row in own]
            axis.plot(epochs, values, marker="." * (len(own) < 15), lw=1.2, label=f"fold {fold}")
        axis.set_title(name.replace("_", " "))
        axis.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axis.ticklabel_format(axis="y", scilimits=(-3, 4))
    figure.supxlabel("epoch", fontsize=9)
    if 1 < len(folds) <= 10:
        handles, labels = axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=10, frameon=False)
    return figure


@drawn
def confusions(matrices: Mapping[str, Sequence[Sequence[int]]], classes: Sequence[str]) -> Figure:
    """A panel for each title: counts, shaded by their share of each true class."""
    side = 2.0 + 0.35 * len(classes)
    figure, axes = panels(len(matrices), 4, (side, side))
    for axis, (title, counts) in zip(axes, matrices.items(), strict=True):
        matrix = np.array(counts)
        shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
        axis.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text, ink = f"{matrix[row, column]}\n{share:.0%}", "white" if share > 0.6 else "black"
            axis.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=ink)
        axis.set_xticks(np.arange(len(classes)) + 0.5, classes)
        axis.set_yticks(np.arange(len(classes)) + 0.5, classes)
        axis.set(xlabel="predicted", ylabel="true", aspect="equal", title=textwrap.fill(title, 30))
        axis.invert_yaxis()
    return figure


@drawn
def operating_curve(counted: Mapping[str, Any]) -> Figure:
    """Seizures found against false alarms, from the entry `alarms` of results.json."""
    figure, (axis,) = panels(1, 1, (5.6, 3.0))
    days, rows = counted["free_seconds"] / 86_400, counted["curve"]
    points = [(row["false_alarms"] / days, row["found"]) for row in rows]
    axis.plot(*zip(*points, strict=True), marker=".", lw=1.2, color="#1f4e79", clip_on=False)
    shown = {p: row["threshold"] for p, row in zip(points[1::4], rows[1::4], strict=True)}
    for point, threshold in shown.items():
        axis.annotate(f"{threshold:g}", point, (4, -10), textcoords="offset points", fontsize=7)
    own = (counted["false_alarms"] / days, counted["found"])
    axis.plot(*own, "o", color="#d1495b", clip_on=False, label="the run's threshold")
    axis.set_xscale("symlog", linthresh=max(1 / days, 1))
    axis.xaxis.set_major_formatter("{x:g}")
    axis.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axis.set(xlim=(0, None), ylim=(0, 1.05 * counted["seizures"]), xlabel="false alarms per day")
    axis.set_ylabel(f"seizures found, of {counted['seizures']}")
    axis.legend(loc="lower right")
    return figure


@drawn
def scalp_maps(values: Mapping[str, Sequence[float]], channels: Sequence[str]) -> Figure:
    """A head seen from above, nose up, for each entry; all share one colour scale."""
    x, y, z = electrodes.positions(channels).T
    radius, angle = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    everything = np.array(list(values.values()))
    low, high = everything.min(), everything.max()
    figure, axes = panels(len(values), 4, (2.6, 2.6))
    for axis, (title, own) in zip(axes, values.items(), strict=True):
        axis.add_patch(Circle((0, 0), 1.2, fill=False, color="0.4"))
        axis.plot([-0.15, 0, 0.15], [1.19, 1.36, 1.19], color="0.4", lw=1)
        dots = axis.scatter(x, y, 260 * min(1, 21 / len(channels)), own, vmin=low, vmax=high)
        for name, left, up in zip(channels, x, y, strict=True):
            axis.text(left, up - 0.16, name, ha="center", va="top", fontsize=5.5)
        axis.set(title=title, aspect="equal", xlim=(-1.4, 1.4), ylim=(-1.4, 1.4))
        axis.set_axis_off()
    figure.colorbar(dots, ax=axes, shrink=0.7, label="mean mask")
    return figure
