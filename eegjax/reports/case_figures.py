"""The figures of PPi's case study, from what results.json holds of each fold."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegjax.reports import figures

_MOST_FOLDS = 6
_MOST_REGIONS = 12
_MARKERS = {"background": "o", "seizure": "x"}


def figures_of(folds: Sequence[Mapping[str, Any]], regions: Sequence[str]) -> dict[str, Any]:
    """Image addresses: a t-SNE for each of the first folds, and one confusion for all."""
    studies = {n: fold["case_study"] for n, fold in enumerate(folds) if "case_study" in fold}
    counts = [row for study in studies.values() for row in study["regions"]]
    return {
        "tsne": {number: tsne(studies[number]) for number in list(studies)[:_MOST_FOLDS]},
        "regions": counts and region_confusion(counts, regions),
    }


@figures.drawn
def tsne(study: Mapping[str, Any]) -> Figure:
    """A colour for each channel, and a marker for each class."""
    tracks = study["tracks"]
    labels = np.concatenate([track["labels"] for track in tracks])
    colours = np.array([f"C{n}" for n, track in enumerate(tracks) for _ in track["labels"]])
    figure, axes = figures.panels(len(study["tsne"]), 2, (4.2, 4.4))
    for axis, (part, points) in zip(axes, study["tsne"].items(), strict=True):
        for label, marker in enumerate(_MARKERS.values()):
            own = labels == label
            x, y = np.array(points)[own].T
            axis.scatter(x, y, 16, colours[own], marker=marker, linewidths=0.9)
        title = f"{part} background subtraction" if len(axes) > 1 else "with no subtraction"
        axis.set(title=title.capitalize(), xticks=[], yticks=[])
    keys = [(textwrap.shorten(own["name"], 45), f"C{n}", "s") for n, own in enumerate(tracks)]
    keys += [(name, "0.3", marker) for name, marker in _MARKERS.items()]
    handles = [Line2D([], [], ls="", color=colour, marker=marker) for _, colour, marker in keys]
    names = [name for name, *_ in keys]
    figure.legend(handles, names, loc="outside lower center", ncols=len(axes) + 1, frameon=False)
    return figure


@figures.drawn
def region_confusion(counts: Sequence[Sequence[int]], regions: Sequence[str]) -> Figure:
    """Rows of true class, predicted class and count. The rarest of many regions are joined."""
    true, predicted, count = np.array(counts).T
    sizes = np.bincount(true // 2, count, len(regions))
    present = np.union1d(true // 2, predicted // 2)
    kept = np.sort(present[np.argsort(-sizes[present], kind="stable")[:_MOST_REGIONS]])
    places = np.full(len(regions), len(kept))
    places[kept] = np.arange(len(kept))
    shown = [regions[index][:30] for index in kept] + ["other regions"] * (len(present) > len(kept))
    names = [f"{region}{kind}" for region in shown for kind in ("", ", seizure")]
    matrix = np.zeros((len(names), len(names)), int)
    np.add.at(matrix, tuple(2 * places[own // 2] + own % 2 for own in (true, predicted)), count)
    totals, middles = matrix.sum(axis=1), np.arange(len(names)) + 0.5
    shares = matrix / np.maximum(totals[:, None], 1)
    figure, (axis,) = figures.panels(1, 1, (3.2 + 0.3 * len(names), 2.0 + 0.3 * len(names)))
    axis.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(shares >= 0.005):
        share, place = shares[row, column], (middles[column], middles[row])
        ink = "white" if share > 0.6 else "black"
        axis.text(*place, f"{100 * share:.0f}", ha="center", va="center", color=ink, fontsize=7)
    axis.set_xticks(middles, names, rotation=45, ha="right", rotation_mode="anchor")
    axis.set_yticks(middles, [f"{name} ({n})" for name, n in zip(names, totals, strict=True)])
    axis.set(xlabel="predicted", ylabel="true (segments)", aspect="equal")
    axis.invert_yaxis()
    return figure
