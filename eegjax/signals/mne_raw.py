"""An MNE Raw as a `Signal`, and through it every format that MNE reads."""

import contextlib
import dataclasses
import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax.errors import UserError
from eegjax.signals.base import MICROVOLTS, MOST_SECONDS, Interval, Mark, Units, microvolts

_BREAKS = {"edge boundary", "boundary", "bad_acq_skip", "new segment/"}
_STORED_IN_MICROVOLTS = {".set", ".lay", ".eeg", ".cnt"}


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
    warnings: tuple[str, ...] = ()

    def rate(self, channels: Sequence[int]) -> float:
        return float(self.raw.info["sfreq"])

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        with _reading(self.path):
            values = self.raw.get_data(list(channels), start, stop)
        if values.shape[1] != stop - start:
            raise UserError(f"{self.path} holds fewer samples than it claims. Copy it again.")
        with np.errstate(over="ignore"):
            return np.asarray(values * self.scales[list(channels), None], np.float32)

    def annotations(self) -> list[Mark] | None:
        return _marks(self.raw, self.path)


def open_raw(path: Path, units: Units = "auto") -> RawSignal:
    import mne

    with _reading(path):
        reader = mne.io.read_raw_nihon if path.suffix.lower() == ".eeg" else mne.io.read_raw
        raw = reader(path, preload=False, verbose="error")
        # The samples of several formats lie in a second file.
        files = [Path(name).stat() for name in raw.filenames if name]
    identity = (units, [(status.st_size, status.st_mtime_ns) for status in files])
    return dataclasses.replace(from_raw(raw, units, path), identity=identity)


def from_raw(raw: Any, units: Units = "auto", path: Path = Path("Raw")) -> RawSignal:
    seconds = raw.n_times / raw.info["sfreq"]
    if not 0 < seconds <= MOST_SECONDS:
        raise UserError(f"{path} claims to last {seconds:g} s. Copy or export it again.")
    scales = np.full(len(raw.ch_names), 1e6)
    if units != "auto":
        usual = 1.0 if path.suffix.lower() in _STORED_IN_MICROVOLTS else 1e6
        stated = getattr(raw, "_orig_units", None) or {}
        scales *= [
            MICROVOLTS[units] / (microvolts(stated.get(n, "")) or usual) for n in raw.ch_names
        ]
    gaps: list[Interval] = []
    for mark in _marks(raw, path):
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
    )


def contacts_of(data: Any) -> tuple[str, ...]:
    """The intracranial channels of an `mne.io.Raw` or `mne.Epochs`."""
    kinds = zip(data.ch_names, data.get_channel_types(), strict=True)
    return tuple(name for name, kind in kinds if kind in ("ecog", "seeg", "dbs"))


def _marks(raw: Any, path: Path) -> list[Mark]:
    notes, sample = raw.annotations, 1.01 / raw.info["sfreq"]
    # BrainVision gives an instant the length of one sample.
    durations = np.where(notes.duration > sample, notes.duration, 0.0)
    rows = zip(notes.onset - raw.first_time, durations, notes.description, strict=True)
    return [Mark(float(t), float(d), str(text), f"{path}, at {t:g} s") for t, d, text in rows]


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # on a damaged file, MNE's readers raise every kind
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise UserError(
            f"MNE cannot read {path} ({cause}). Copy it again, or export EDF."
        ) from None
