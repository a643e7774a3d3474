"""Splits as files: a run's splits.json, one written by hand, or Tang et al.'s lists."""

import json
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora import tang, text
from eegjax.data.clips.table import Clips
from eegjax.data.splits.partition import SIDES, Fold, Warn
from eegjax.errors import UserError, listing


def describe_folds(clips: Clips, folds: Sequence[Fold]) -> list[dict[str, Any]]:
    """The folds by patient, and by clip too where a side has only part of a patient."""
    described = []
    for fold in folds:
        entry: dict[str, Any] = {side: clips.patients(i) for side, i in fold.sides().items()}
        whole = (np.isin(clips.patient, entry[s]).sum() == len(i) for s, i in fold.sides().items())
        if not all(whole):
            entry["clips"] = {side: _clip_keys(clips, i) for side, i in fold.sides().items()}
            if len(fold.labelled):
                entry["clips"]["labelled"] = _clip_keys(clips, fold.labelled)
        described.append(entry)
    return described


def read_folds(path: Path, clips: Clips, warn: Warn) -> list[Fold]:
    """The folds that `split.file` names."""
    if path.is_dir() and (path / "splits.json").exists():
        path = path / "splits.json"
    if path.is_dir():
        return [_tang_fold(path, clips, warn)]
    try:
        content = json.loads(text.read_text(path))
    except ValueError as error:
        raise UserError(f"split.file {path} is not JSON: {error}.") from None
    if isinstance(content, dict) and "format_version" in content:
        storage.check_version(path, content)
    entries = content.get("folds", [content]) if isinstance(content, dict) else None
    if not isinstance(entries, list) or not entries or not all(map(_is_fold, entries)):
        raise UserError(
            f'split.file {path} should hold {{"train": [...], "validation": [...], "test": [...]}} '
            "with patient names in quotes, or be a run's splits.json."
        )
    return [_fold(path, clips, entry, warn) for entry in entries]


def _is_fold(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and "train" in entry
        and set(entry) <= {*SIDES, "clips"}
        and all(isinstance(entry.get(side, []), list) for side in SIDES)
        and all(isinstance(name, str) for side in SIDES for name in entry.get(side, []))
    )


def _fold(path: Path, clips: Clips, entry: Mapping[str, Any], warn: Warn) -> Fold:
    if "labelled" in entry.get("clips", ()):  # an adaptation draws its clips anew
        entry = {side: entry.get(side, []) for side in ("train", "test")}
    if "clips" in entry:
        keys = _clip_keys(clips, np.arange(len(clips)))
        wanted = ([tuple(key) for key in entry["clips"][side]] for side in SIDES)
        return Fold(*(_find(path, keys, side, "clips", warn) for side in wanted))
    patients = clips.patient.tolist()
    spellings = {f"sub-{name}": name for name in patients} | {name: name for name in patients}
    named = ([spellings.get(name.strip(), name) for name in entry.get(s, [])] for s in SIDES)
    return Fold(*(_find(path, patients, side, "patients", warn) for side in named))


def _tang_fold(folder: Path, clips: Clips, warn: Warn) -> Fold:
    if clips.format.task != "classification":
        raise UserError(f"The lists in {folder} name seizures: they need data.task=classification.")
    keys = list(zip(clips.recording_names(np.arange(len(clips))), clips.seizure, strict=True))
    sides = []
    for rows in tang.read_lists(folder).values():
        listed = {(row.recording, row.seizure): row.label for row in rows}
        sides.append(_find(folder, keys, list(listed), "seizures", warn))
        classes = clips.format.classes
        differing = [keys[i][0] for i in sides[-1] if classes[clips.label[i]] != listed[keys[i]]]
        if differing and set(listed.values()) <= set(classes):
            warn(
                f"{folder} and the corpus differ on the class of {len(differing)} seizures, in "
                f"{listing(differing)}. The corpus's is used."
            )
    return Fold(*sides)


def _find(
    path: Path, keys: Sequence[Hashable], wanted: Sequence[Hashable], what: str, warn: Warn
) -> np.ndarray:
    """Where `keys` holds one of `wanted`."""
    chosen = set(wanted)
    absent = sorted(map(str, chosen - set(keys)))
    if wanted and len(absent) == len(chosen):
        raise UserError(
            f"None of these {what} in {path} has a clip in the corpus: {listing(absent, 3)}. "
            "Is it a split of this corpus and release?"
        )
    if absent:
        warn(f"{len(absent)} {what} in {path} have no clip: {listing(absent, 99)}.")
    return np.flatnonzero([key in chosen for key in keys])


def _clip_keys(clips: Clips, indices: np.ndarray) -> list[tuple[str, float]]:
    return list(zip(clips.recording_names(indices), clips.start[indices].tolist(), strict=True))
