"""A sweep's finished points as a row per variant: means, selection and paired differences."""

import csv
import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax import storage
from eegjax.evaluation import metrics, results

MANIFEST = "sweep.json"
_SHOWN = {
    "classification": ("weighted_f1", "recall", "precision", "balanced_accuracy"),
    "detection": ("auroc", "patient_auroc", "f1"),
    "forecasting": ("skill", "mae"),
}
_SHOWN_IF_SEGMENTED = ("f2", "precision", "recall", "segments.f2")


class Spread(NamedTuple):
    """Over seeds. One seed has no deviation."""

    mean: float
    deviation: float | None = None


class Difference(NamedTuple):
    mean: float
    interval: list[float] | None


class Published(NamedTuple):
    """A paper's own figures, which are quoted beside ours and never mixed with them."""

    source: str  # who measured them, and on what
    scores: Mapping[str, Sequence[float]]  # the mean and any deviation, by results.json's names


@dataclasses.dataclass
class Row:
    label: str
    changes: Mapping[str, Any]
    seeds: int
    folders: dict[int, Path]  # of the finished points, by seed
    runs: dict[int, dict[str, Any]]  # their results
    failures: dict[int, str]
    baseline: "Row | None" = None
    difference: Difference | None = None
    selected: bool = False
    published: Published | None = None

    def score(self, side: str, name: str) -> Spread | None:
        """`name` is a score's, or that of one in a part, such as segments.f2."""
        sides = (run.get("forecast", run).get(side) or {} for run in self.runs.values())
        part, _, name = name.rpartition(".")
        return _spread([(own.get(part, {}) if part else own).get(name) for own in sides])

    def quoted(self, name: str) -> Spread | None:
        figures = self.published.scores.get(name) if self.published else None
        return Spread(*figures) if figures else None

    def probe(self, part: str) -> Spread | None:
        return _spread([_mean_over_folds(run, part) for run in self.runs.values()])

    def penalty_share(self) -> float | None:
        """The median over all epochs in which the penalty was switched on."""
        paths = (folder / results.METRICS for folder in self.folders.values())
        # A fit with no gradient steps logs nothing.
        texts = (path.read_text("utf-8") for path in paths if path.exists())
        rows = (json.loads(line) for text in texts for line in text.splitlines())
        shares = [row["penalty_share"] for row in rows if row.get("penalty_share")]
        return float(np.median(shares)) if shares else None


@dataclasses.dataclass(frozen=True)
class Summary:
    rows: list[Row]
    scores: tuple[str, ...]  # the first selects, and is compared
    synthetic: bool


def point_folder(sweep: Path, key: str) -> Path:
    return sweep / "points" / key


def failure_file(sweep: Path, key: str) -> Path:
    return sweep / "failures" / f"{key}.json"


def summarise(folder: Path) -> Summary:
    entries = storage.read_json(folder / MANIFEST)["rows"]
    rows = [_row(folder, entry) for entry in entries]
    runs = [run for row in rows for run in row.runs.values()]
    scores = _SHOWN[runs[0]["clip"]["task"] if runs else "classification"]
    if any("segments" in (run["test"] or {}) for run in runs):
        scores += _SHOWN_IF_SEGMENTED
    quoted = (name for row in rows if row.published for name in row.published.scores)
    scores = tuple(dict.fromkeys([*scores, *filter(metrics.SCORE_NAMES.__contains__, quoted)]))
    for row, entry in zip(rows, entries, strict=True):
        if entry["baseline"] is not None:
            row.baseline = rows[entry["baseline"]]
            row.difference = paired_difference(row, row.baseline, scores[0])
    _select(rows, scores[0])
    return Summary(rows, scores, any(run["synthetic"] for run in runs))


def paired_difference(row: Row, baseline: Row, score: str) -> Difference | None:
    """The mean over seeds of `row` minus `baseline`, with both scored on the same resamples."""
    seeds = [s for s, run in row.runs.items() if run["test"] and s in baseline.runs]
    if not seeds:
        return None
    pairs = [
        [stored_tallies(own.folders[s], own.runs[s]) for own in (row, baseline)] for s in seeds
    ]
    everyone = np.unique(np.concatenate([own.patients for pair in pairs for own in pair]))
    counts = np.vstack([np.ones(len(everyone)), metrics.resamples(len(everyone))])
    # Seeds may test different patients, and a resample may then hold none of one seed's.
    with np.errstate(invalid="ignore", divide="ignore"):
        scored = [
            [own.scores(counts[:, everyone.searchsorted(own.patients)])[score] for own in pair]
            for pair in pairs
        ]
    means = np.ma.masked_invalid([a - b for a, b in scored]).mean(axis=0).filled(np.nan)
    if np.isnan(means[0]):
        return None
    return Difference(means[0], metrics.interval(means[1:]) if len(everyone) > 1 else None)


def _select(rows: Sequence[Row], score: str) -> None:
    """Mark the best complete row on validation patients, among those with the same data."""
    rivals: dict[str, list[tuple[float, Row]]] = {}
    for row in rows:
        if len(row.runs) == row.seeds and (validation := row.score("validation", score)):
            first = next(iter(row.folders.values()))
            data = storage.read_json(first / results.CONFIG)["config"]["data"]["root"]
            clips = storage.read_json(first / "splits.json")
            rivals.setdefault(storage.digest((data, clips)), []).append((validation.mean, row))
    for own in rivals.values():
        max(own, key=lambda pair: pair[0])[1].selected = len(own) > 1


def _row(sweep: Path, entry: Mapping[str, Any]) -> Row:
    row = Row(entry["label"], entry["changes"], len(entry["points"]), {}, {}, {})
    if published := entry.get("published"):
        row.published = Published(**published)
    for point in entry["points"]:
        folder, failure = point_folder(sweep, point["key"]), failure_file(sweep, point["key"])
        if (folder / results.RESULTS).exists():
            row.folders[point["seed"]] = folder
            row.runs[point["seed"]] = storage.read_json(folder / results.RESULTS)
        elif failure.exists():
            row.failures[point["seed"]] = storage.read_json(failure)["error"]
    return row


def stored_tallies(folder: Path, run: Mapping[str, Any]) -> metrics.Tallies:
    """Those of a finished run's test patients. `run` is the content of its results.json."""
    patients = run["test"]["patients"]
    confusion = np.array([own["confusion"] for own in patients.values()], float)
    ranked = None
    if run["clip"]["task"] == "detection":
        with (folder / results.PREDICTIONS).open(newline="", encoding="utf-8") as file:
            clips = list(csv.DictReader(file))
        # Both files are in order of patient, and the CSV may have changed a name to keep it text.
        owner = np.arange(len(patients)).repeat(confusion.sum(axis=(1, 2)).astype(int))
        labels = np.array([clip["label"] == "seizure" for clip in clips])
        ranked = metrics.ranked_pairs(
            owner, labels, np.array([float(c["p_seizure"]) for c in clips])
        )
    return metrics.Tallies(np.array(list(patients)), confusion, ranked)


def _mean_over_folds(run: Mapping[str, Any], part: str) -> float | None:
    spread = _spread([fold.get("identity_probe", {}).get(part) for fold in run["folds"]])
    return spread.mean if spread else None


def _spread(values: Sequence[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    return Spread(float(np.mean(known)), float(np.std(known, ddof=1)) if len(known) > 1 else None)
