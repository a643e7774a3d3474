"""Finished runs' test patients, read back so that any choice of them can be scored."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegjax.evaluation import forecasts, metrics, results
from eegjax.evaluation.jackknife import Scorable

_OF_LABELS = ("weighted_f1", "balanced_accuracy", "precision", "recall")
_OF_RANKS = ("auroc", "patient_auroc")
# By task, the scores that a run's files are enough to work out again. Higher is better in all.
COMPARABLE = {
    "classification": _OF_LABELS,
    "detection": (*_OF_RANKS, "f1", "f2", "segments.f2", *_OF_LABELS),
    "forecasting": ("skill",),
}


class Run(NamedTuple):
    folder: Path
    content: Mapping[str, Any]  # of its results.json

    def side(self, side: str, score: str = "") -> Mapping[str, Any]:
        """The part of results.json that holds `score`, which may be such as segments.f2."""
        own = self.content.get("forecast", self.content).get(side) or {}
        part = score.rpartition(".")[0]
        return own.get(part, {}) if part else own

    def score(self, side: str, name: str) -> float | None:
        return self.side(side, name).get(plain(name))

    def can_rescore(self, name: str) -> bool:
        """Release 0.1.0 kept no forecast errors by patient."""
        test = self.side("test", name)
        return plain(name) in test and ("forecast" not in self.content or "patient_sums" in test)

    def patients(self) -> list[str]:
        return list(self.side("test")["patients"])


Share = tuple[Run, Sequence[str]]  # a run, and those of its test patients to take from it


def plain(score: str) -> str:
    """`f2` for `segments.f2`."""
    return score.rpartition(".")[2]


def scorable(shares: Sequence[Share], score: str) -> Scorable:
    """These patients pooled, with as much read of each as `score` needs."""
    if "forecast" not in shares[0][0].content:
        return _tallies(shares, score)
    patients, sums = list[str](), []
    for run, own in shares:
        stored = dict(zip(run.patients(), run.side("test")["patient_sums"], strict=True))
        patients += own
        sums += [stored[name] for name in own]
    return forecasts.Totals(np.array(patients), np.array(sums))


def stored_tallies(folder: Path, run: Mapping[str, Any]) -> metrics.Tallies:
    """Those of a finished run's test patients. `run` is the content of its results.json."""
    own = Run(folder, run)
    return _tallies([(own, own.patients())], "auroc")


def _tallies(shares: Sequence[Share], score: str) -> metrics.Tallies:
    patients = np.array([name for _, own in shares for name in own])
    entries = (run.side("test", score)["patients"][name] for run, own in shares for name in own)
    confusion = np.array([entry["confusion"] for entry in entries], float)
    if shares[0][0].content["clip"]["task"] != "detection":
        return metrics.Tallies(patients, confusion, None)
    if score not in _OF_RANKS:
        return metrics.Tallies(patients, confusion, np.full((len(patients),) * 2, np.nan))
    clips = [rows for share in shares for rows in _clips(*share)]
    owner = np.arange(len(patients)).repeat(list(map(len, clips)))
    return metrics.Tallies(patients, confusion, metrics.ranked_pairs(owner, *np.vstack(clips).T))


def _clips(run: Run, patients: Sequence[str]) -> Iterator[np.ndarray]:
    """For each patient, [clip, (label, probability)]."""
    with (run.folder / results.PREDICTIONS).open(newline="", encoding="utf-8") as file:
        rows = [
            (row["label"] == "seizure", float(row["p_seizure"])) for row in csv.DictReader(file)
        ]
    # Both files are in order of patient, and the CSV may have changed a name to keep it text.
    entries = run.side("test")["patients"]
    ends = np.cumsum([np.sum(own["confusion"]) for own in entries.values()])
    parts = dict(zip(entries, np.split(np.array(rows), ends[:-1]), strict=True))
    return (parts[name] for name in patients)
