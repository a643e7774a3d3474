"""An MNE Raw as a `Signal`, and through it every format that MNE reads."""

import dataclasses
import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax.errors import UserError
from eegjax.signals import libraries
from eegjax.signals.base import MICROVOLTS, MOST_SECONDS, Interval, Mark, Units, mark_at, microvolts

_BREAKS = {"edge boundary", "boundary", "bad_acq_skip", "new segment/"}
_STORED_IN_MICROVOLTS = {".set", ".cnt", ".data"}


@dataclasses.dataclass(frozen=True)
class RawSignal:
    path: Path
    channels: tuple[str, ...]
    seconds: float
    gaps: tuple[Interval, ...]
    start: datetime.datetime | None
    identity: object
    patient: str
    bad: tuple[str, ...]
    contacts: tuple[str, ...]
    raw: Any
    scales: np.ndarray  # from MNE's values to microvolts
    units: tuple[str, ...]
    marks: tuple[Mark, ...] | None
    marks_lost: str = ""  # why `marks` are not all of them
    resumes: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()

    def rate(self, channels: Sequence[int]) -> float:
        return float(self.raw.info["sfreq"])

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        with libraries.failing("MNE", self.path):
            values = self.raw.get_data(list(channels), start, stop)
        if values.shape[1] != stop - start:
            raise UserError(f"{self.path} holds fewer samples than it claims. Copy it again.")
        with np.errstate(over="ignore"):
            return np.asarray(values * self.scales[list(channels), None], np.float32)

    def annotations(self) -> list[Mark] | None:
        if self.marks_lost:
            raise UserError(self.marks_lost)
        return None if self.marks is None else list(self.marks)


def open_raw(path: Path, units: Units = "auto", reader: str = "", **options: Any) -> RawSignal:
    """Through `mne.io.read_raw_<reader>`, or the one that MNE picks by the file's suffix."""
    import mne

    read = getattr(mne.io, f"read_raw_{reader}" if reader else "read_raw")
    with libraries.listening("MNE", path) as said, mne.use_log_level("warning"):
        raw = read(path, preload=False, **options)
        # The samples of several formats lie in a second file.
        files = [Path(name).stat() for name in raw.filenames if name]
        signal = from_raw(raw, units, path)
        if reader == "eeglab":  # the Raw has lost those that lie outside its samples
            marks = _marks(raw, mne.read_annotations(path), path)
            signal = dataclasses.replace(signal, marks=marks)
    identity = (units, [(status.st_size, status.st_mtime_ns) for status in files])
    dropped = (
        f"{text} Correct them, or give a label table."
        for text in said
        if "onset that is NaN" in text or ("Omitted" in text and reader != "eeglab")
    )
    return dataclasses.replace(
        signal,
        identity=(*identity, options["data_format"]) if "data_format" in options else identity,
        warnings=tuple(said),
        marks_lost=next(dropped, ""),
    )


def from_raw(raw: Any, units: Units = "auto", path: Path = Path("Raw")) -> RawSignal:
    seconds = raw.n_times / raw.info["sfreq"]
    if not 0 < seconds <= MOST_SECONDS:
        raise UserError(f"{path} claims to last {seconds:g} s. Copy or export it again.")
    scales = np.full(len(raw.ch_names), 1e6)
    stated, marks = getattr(raw, "_orig_units", None) or {}, _marks(raw, raw.annotations, path)
    if units != "auto":
        usual = 1.0 if path.suffix.lower() in _STORED_IN_MICROVOLTS else 1e6
        scales *= [
            MICROVOLTS[units] / (microvolts(stated.get(n, "")) or usual) for n in raw.ch_names
        ]
    gaps: list[Interval] = []
    for mark in marks:
        if mark.label.lower() in _BREAKS and 0 < mark.onset < seconds:
            # Only a skipped acquisition takes up time; the other marks are splices.
            end = mark.onset + mark.duration * (mark.label.lower() == "bad_acq_skip")
            done = gaps[-1][1] if gaps else 0.0
            gaps.append((max(mark.onset, done), max(end, done)))
    start = raw.info["meas_date"]
    return RawSignal(
        path=path,
        channels=tuple(raw.ch_names),
        seconds=float(seconds),
        gaps=tuple(gaps),
        start=start and start.replace(tzinfo=None) + datetime.timedelta(seconds=raw.first_time),
        identity=units,
        patient=str((raw.info["subject_info"] or {}).get("his_id", "")),
        bad=tuple(raw.info["bads"]),
        contacts=contacts_of(raw),
        raw=raw,
        scales=scales,
        units=tuple(stated.get(name, "") for name in raw.ch_names) if units == "auto" else (),
        marks=marks,
    )


def contacts_of(data: Any) -> tuple[str, ...]:
    """The intracranial channels of an `mne.io.Raw` or `mne.Epochs`."""
    kinds = zip(data.ch_names, data.get_channel_types(), strict=True)
    return tuple(name for name, kind in kinds if kind in ("ecog", "seeg", "dbs"))


def _marks(raw: Any, notes: Any, path: Path) -> tuple[Mark, ...]:
    """An annotation that is linked to channels names them."""
    sample = 1.01 / raw.info["sfreq"]
    # Several formats give an instant the length of one sample.
    durations = np.where(notes.duration > sample, notes.duration, 0.0)
    columns = (notes.onset - raw.first_time, durations, notes.description, notes.ch_names)
    return tuple(
        mark_at(path, onset, duration, str(text))._replace(channels=tuple(map(str, names)))
        for onset, duration, text, names in zip(*columns, strict=True)
    )
