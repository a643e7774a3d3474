"""Grouping training patients into environments."""

import dataclasses
from typing import Any

import numpy as np

from eegjax.data.clips.statistics import mean_spectrum
from eegjax.data.clips.table import Clips
from eegjax.data.conditions import AS_RECORDED
from eegjax.errors import UserError, listing, suggestion

KINDS = ("kmeans", "patient", "random", "corpus", "condition")
# Attributes of recordings, and the keys that give them more than one value.
_KNOWN = {"corpus": "data.others", "condition": "train.conditions"}


@dataclasses.dataclass(frozen=True)
class Environments:
    names: tuple[str, ...]
    of_clip: np.ndarray  # indexes `names`; -1 outside the training set

    def describe(self, clips: Clips) -> list[dict[str, Any]]:
        members = (np.flatnonzero(self.of_clip == index) for index in range(len(self.names)))
        return [
            {"name": name, "patients": clips.patients(own), "class_counts": clips.class_counts(own)}
            for name, own in zip(self.names, members, strict=True)
        ]


def check_kind(kind: str, *more: str) -> None:
    """`more` are kinds that the method itself provides."""
    if kind not in (*KINDS, *more) and not kind.startswith("column:"):
        hint = suggestion(kind, [*KINDS, *more, "column:NAME"])
        raise UserError(f"method.environments cannot be {kind!r}. {hint}")


def assign_environments(
    clips: Clips, train: np.ndarray, kind: str, groups: int, rng: np.random.Generator
) -> Environments:
    """One environment for each training clip. Only `kmeans` and `random` use `groups`."""
    owners = clips.attribute(kind, AS_RECORDED) if kind in _KNOWN else clips.patient
    patients, owner = np.unique(owners[train], return_inverse=True)
    if kind in ("kmeans", "random") and len(patients) < groups:
        raise UserError(
            f"method.groups is {groups}, but there are only {len(patients)} training patients. "
            "Lower method.groups, or hold out fewer patients."
        )
    if kind == "kmeans":
        spectra = [mean_spectrum(clips, train[owner == index]) for index in range(len(patients))]
        values = kmeans(np.array(spectra, np.float64), groups, rng) + 1
    elif kind == "random":
        values = rng.permutation(len(patients)) % groups + 1
    elif kind == "patient" or kind in _KNOWN:
        values = patients
    else:
        values = _column(clips, patients.tolist(), kind.removeprefix("column:").strip().lower())
    names, of_patient = np.unique(values, return_inverse=True)
    if len(names) < 2:
        raise UserError(
            f"method.environments={kind} puts every training patient in one environment, and "
            "invariance needs two or more. Choose another kind, or "
            + (f"set {_KNOWN[kind]}." if kind in _KNOWN else "add patients.")
        )
    of_clip = np.full(len(clips), -1)
    of_clip[train] = of_patient[owner]
    return Environments(tuple(map(str, names)), of_clip)


def kmeans(points: np.ndarray, groups: int, rng: np.random.Generator) -> np.ndarray:
    """The cluster of each row."""
    from sklearn.cluster import KMeans

    model = KMeans(groups, n_init=10, random_state=int(rng.integers(2**31)))
    return np.asarray(model.fit_predict(points))


def _column(clips: Clips, patients: list[str], column: str) -> np.ndarray:
    columns = {name for row in clips.participants.values() for name in row}
    if column not in columns:
        hint = suggestion(column, columns) if columns else "The corpus has no such table."
        raise UserError(f"method.environments: no participants column {column!r}. {hint}")
    values = [clips.participants.get(patient, {}).get(column, "") for patient in patients]
    if blank := [p for p, value in zip(patients, values, strict=True) if value in ("", "n/a")]:
        raise UserError(f"The participants table gives no {column} for {listing(blank)}.")
    return np.array(values)
