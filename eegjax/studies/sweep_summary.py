"""A sweep's finished points as a row per variant: means, selection and paired differences."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax import storage
from eegjax.evaluation import jackknife, metrics, results
from eegjax.runs.folder import SPLITS
from eegjax.studies import nested
from eegjax.studies.stored_scores import Run, Share, plain, scorable
from eegjax.studies.stored_scores import stored_tallies as stored_tallies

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


class Difference(jackknife.Estimate):
    """A variant's score minus its baseline's."""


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
    wins: tuple[int, int] | None = None  # the folds that chose it among its rivals, and all folds
    nested: jackknife.Estimate | None = None  # on the selected row, the score of the folds' choices
    nested_difference: Difference | None = None  # that score minus its baseline's
    family: str = ""

    def finished(self) -> dict[int, Run]:
        return {seed: Run(self.folders[seed], content) for seed, content in self.runs.items()}

    def score(self, side: str, name: str) -> Spread | None:
        """`name` is a score's, or that of one in a part, such as segments.f2."""
        return _spread([run.score(side, name) for run in self.finished().values()])

    def fold_mean(self, name: str) -> Spread | None:
        """The mean of the folds' test scores, where `score` pools their clips."""
        folds = (run.side("test").get("over_folds", {}) for run in self.finished().values())
        means = [own.get(name, {}).get("mean") for own in folds]
        return None if None in means else _spread(means)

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
    about: str = ""


def point_folder(sweep: Path, key: str) -> Path:
    return sweep / "points" / key


def failure_file(sweep: Path, key: str) -> Path:
    return sweep / "failures" / f"{key}.json"


def summarise(folder: Path) -> Summary:
    manifest = storage.read_json(folder / MANIFEST)
    entries = manifest["rows"]
    rows = [_row(folder, entry) for entry in entries]
    runs = [run for row in rows for run in row.runs.values()]
    scores = _SHOWN[runs[0]["clip"]["task"] if runs else "classification"]
    if any("segments" in (run["test"] or {}) for run in runs):
        scores += _SHOWN_IF_SEGMENTED
    quoted = (name for row in rows if row.published for name in row.published.scores)
    known = filter(metrics.SCORE_NAMES.__contains__, quoted)
    scores = tuple(dict.fromkeys([manifest.get("score") or scores[0], *scores, *known]))
    for row, entry in zip(rows, entries, strict=True):
        if entry["baseline"] is not None:
            row.baseline = rows[entry["baseline"]]
            row.difference = paired_difference(row, row.baseline, scores[0])
    _select(rows, scores[0])
    return Summary(rows, scores, any(run["synthetic"] for run in runs), manifest.get("about", ""))


def paired_difference(row: Row, baseline: Row, score: str) -> Difference | None:
    """The mean over seeds of `row` minus `baseline`, with each patient left out of both."""
    return _difference(_whole(row, score), _whole(baseline, score), score)


def _whole(row: Row, score: str) -> dict[int, list[Share]]:
    runs = row.finished().items()
    return {seed: [(run, run.patients())] for seed, run in runs if run.can_rescore(score)}


def _difference(
    ours: Mapping[int, Sequence[Share]], theirs: Mapping[int, Sequence[Share]], score: str
) -> Difference | None:
    if not (seeds := [seed for seed in ours if seed in theirs]):
        return None
    runs, baselines = ([scorable(own[seed], score) for seed in seeds] for own in (ours, theirs))
    found = jackknife.difference(runs, baselines, plain(score))
    return None if np.isnan(found.mean) else Difference(*found)


def _select(rows: Sequence[Row], score: str) -> None:
    """Mark the best on validation patients of each set of rivals, and score the folds' choices."""
    searches: dict[int, nested.Selection] = {}
    for group in _rivals(rows, score):
        best, rivals = max(group, key=lambda pair: pair[0])[1], [row for _, row in group]
        best.selected = True
        if found := nested.select([row.finished() for row in rivals], score):
            best.nested = found.score
            for row, wins in zip(rivals, found.wins, strict=True):
                row.wins, searches[id(row)] = (wins, sum(found.wins)), found
    for row in rows:
        if row.nested and row.baseline:
            ours, theirs = searches[id(row)], searches.get(id(row.baseline))
            # A baseline with a search of its own gets the benefit of it.
            against = (
                theirs.shares if theirs and theirs is not ours else _whole(row.baseline, score)
            )
            row.nested_difference = _difference(ours.shares, against, score)


def _rivals(rows: Sequence[Row], score: str) -> list[list[tuple[float, Row]]]:
    """Complete rows of one family and with the same data, each with its validation score."""
    groups: dict[str, list[tuple[float, Row]]] = {}
    for row in rows:
        if len(row.runs) == row.seeds and (validation := row.score("validation", score)):
            first = next(iter(row.folders.values()))
            data = storage.read_json(first / results.CONFIG)["config"]["data"]["root"]
            clips = {seed: storage.read_json(own / SPLITS) for seed, own in row.folders.items()}
            key = storage.digest((row.family, data, clips))
            groups.setdefault(key, []).append((validation.mean, row))
    return [own for own in groups.values() if len(own) > 1]


def _row(sweep: Path, entry: Mapping[str, Any]) -> Row:
    row = Row(entry["label"], entry["changes"], len(entry["points"]), {}, {}, {})
    row.family = entry.get("family", "")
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


def _mean_over_folds(run: Mapping[str, Any], part: str) -> float | None:
    spread = _spread([fold.get("identity_probe", {}).get(part) for fold in run["folds"]])
    return spread.mean if spread else None


def _spread(values: Sequence[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    return Spread(float(np.mean(known)), float(np.std(known, ddof=1)) if len(known) > 1 else None)
