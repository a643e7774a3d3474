"""EDF, EDF+ and BDF files as a `Signal`.

Records are decoded here because MNE closes the gaps of EDF+D, takes unknown units for volts and
brings every channel to one rate.
"""

import bisect
import dataclasses
import datetime
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegjax.errors import UserError, listing
from eegjax.signals.base import (
    MICROVOLTS,
    MOST_SECONDS,
    Interval,
    Mark,
    Units,
    decode,
    mark_at,
    microvolts,
)
from eegjax.signals.edf_header import Column, Header, read_header

_TIMING = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?")
_KEEPS_TIME = re.compile(_TIMING.pattern + rb"\x14\x14")
_LOOKS_LIKE_EEG = re.compile(r"EEG|[FCPOT][PCT]?(\d|Z)", re.IGNORECASE)
# Recorders round the times of records.
_JITTER_SECONDS = 0.005
# Mapped pages count as the process's memory, so a long file is mapped a part at a time.
_SCAN_BYTES = 2**24


class _Run(NamedTuple):
    """Records with no gap between them."""

    onset: float
    first: int
    records: int


@dataclasses.dataclass(frozen=True)
class Edf:
    path: Path
    channels: tuple[str, ...]
    seconds: float
    warnings: tuple[str, ...]
    gaps: tuple[Interval, ...]
    start: datetime.datetime | None
    identity: object
    units: tuple[str, ...]
    patient: str
    header: Header
    columns: tuple[Column, ...]  # of `channels`, in microvolts
    rates: tuple[float, ...]
    runs: tuple[_Run, ...]
    marks_lost: str = ""  # why the annotations cannot be placed
    resumes: tuple[tuple[float, float], ...] = ()  # none, as time runs through its gaps
    bad: tuple[str, ...] = ()
    contacts: tuple[str, ...] = ()

    def rate(self, channels: Sequence[int]) -> float:
        (rate,) = {self.rates[index] for index in channels}
        return rate

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Samples in microvolts; zero in a gap."""
        rate, columns = self.rate(channels), [self.columns[index] for index in channels]
        values = np.zeros((len(columns), stop - start), np.float32)
        begun = bisect.bisect_right(self.runs, start / rate, key=lambda run: run.onset)
        size = columns[0].samples
        for run in self.runs[max(begun - 1, 0) :]:
            if (origin := round(run.onset * rate)) >= stop:
                break
            first, last = max(start, origin), min(stop, origin + run.records * size)
            if first < last:
                place = run.first * size + first - origin
                self._decode(columns, place, values[:, first - start : last - start])
        return values

    def annotations(self) -> list[Mark] | None:
        if not any(column.is_annotations for column in self.header.columns):
            return None
        if self.marks_lost:
            raise UserError(self.marks_lost)
        entries, stamps = [], []
        for record in _annotation_records(self.path, self.header):
            stamps.append(_stamp(record) if _KEEPS_TIME.match(record) else math.nan)
            entries += [entry for entry in _entries(record) if entry[2]]
        times = self._placed(np.array([entry[0] for entry in entries]), np.array(stamps))
        return [
            mark_at(self.path, round(time, 9), duration, text)
            for time, (_, duration, texts) in zip(times.tolist(), entries, strict=True)
            for text in texts
        ]

    def _placed(self, onsets: np.ndarray, stamps: np.ndarray) -> np.ndarray:
        """Annotations follow the records' stamps, which may drift from the count of samples."""
        origin = _origin(self.path, self.header)
        if np.isnan(stamps).any() or (np.diff(stamps) <= 0).any():
            return onsets - origin
        length = self.header.record_seconds
        counted = np.concatenate([run.onset + np.arange(run.records) * length for run in self.runs])
        record = np.maximum(stamps.searchsorted(onsets, "right") - 1, 0)
        drift = (stamps - stamps[0] - counted)[record]
        return np.asarray(onsets - origin - np.where(np.abs(drift) > _JITTER_SECONDS, drift, 0))

    def _decode(self, columns: Sequence[Column], place: int, out: np.ndarray) -> None:
        size, count = columns[0].samples, out.shape[1]
        first, skip = divmod(place, size)
        records = _mapped(self.path, self.header, first, -(-(skip + count) // size))
        if len(records) == 1:  # it may be a whole day long
            within, skip = slice(skip, skip + count), 0
        else:
            within = slice(None)
        samples = records.reshape(len(records), -1, self.header.sample_bytes)
        if self.header.sample_bytes == 2:
            samples = records.view("<i2")
        for row, column in zip(out, columns, strict=True):
            digital = samples[:, column.first : column.first + size][:, within]
            if digital.ndim == 3:
                low = digital[..., :2].astype(np.int32)
                high = digital[..., 2].view(np.int8).astype(np.int32)
                digital = low[..., 0] | low[..., 1] << 8 | high << 16
            if digital.size == count:
                row.reshape(digital.shape)[:] = digital
            else:
                row[:] = digital.reshape(-1)[skip : skip + count]
        out *= np.array([[column.gain] for column in columns], np.float32)
        out += np.array([[column.offset] for column in columns], np.float32)


def open_edf(path: Path, units: Units = "auto", listed: Mapping[str, str] | None = None) -> Edf:
    """The file's header and the times of its records; no samples are read.

    `listed` gives units, by label, to channels whose header has none.
    """
    header = read_header(path)
    columns, unitless, filled = [], [], {}
    for column in header.columns:
        if column.is_annotations or not column.samples:
            continue
        scale = microvolts(column.unit) if units == "auto" else MICROVOLTS[units]
        if scale is None and (scale := microvolts((listed or {}).get(column.label, ""))):
            filled[column.label] = scale
        if scale is None and _LOOKS_LIKE_EEG.match(column.label):
            unitless.append(column.label)
        scale = scale or 1.0
        columns.append(column._replace(gain=column.gain * scale, offset=column.offset * scale))
    warnings = list(header.warnings)
    if unitless:
        warnings.append(f"no unit of voltage on {listing(unitless)}; read as µV (see data.units)")
    runs, marks_lost = (_runs(path, header), "") if header.discontinuous else _checked(path, header)
    ends = [round(run.onset + run.records * header.record_seconds, 9) for run in runs]
    gaps = tuple((end, run.onset) for end, run in zip(ends, runs[1:], strict=False))
    if undeclared := bool(gaps) and not header.discontinuous:
        warnings.append(
            "its header calls it continuous, but its records' times jump; they are used"
        )
    if gaps:
        spans = listing((f"{start:g}–{stop:g} s" for start, stop in gaps), 4)
        warnings.append(f"{len(gaps)} gap(s), which no clip crosses: {spans}")
    late = datetime.timedelta(seconds=_origin(path, header))
    return Edf(
        path=path,
        channels=tuple(column.label for column in columns),
        seconds=ends[-1],
        warnings=(*warnings, *filter(None, [marks_lost])),
        gaps=gaps,
        start=header.start + late if header.start and abs(late.days) < 365 else header.start,
        identity=(units, filled, undeclared) if filled or undeclared else units,
        units=tuple(column.unit for column in columns) if units == "auto" else (),
        patient=header.patient,
        header=header,
        columns=tuple(columns),
        rates=tuple(round(column.samples / header.record_seconds, 9) for column in columns),
        runs=runs,
        marks_lost=marks_lost,
    )


def _checked(path: Path, header: Header) -> tuple[tuple[_Run, ...], str]:
    """The runs of a file that calls itself continuous, and why its annotations have no place."""
    whole, last = (_Run(0.0, 0, header.records),), header.records - 1
    (record,) = _annotation_records(path, header, last, 1)
    passed = _stamp(record) - _origin(path, header)
    # Some writers stamp no record, or every one alike.
    stamped = passed != 0 and _KEEPS_TIME.match(record)
    if not stamped or abs(passed - last * header.record_seconds) <= _JITTER_SECONDS:
        return whole, ""
    try:
        return _runs(path, header), ""
    except UserError as error:
        return whole, str(error)


def _runs(path: Path, header: Header) -> tuple[_Run, ...]:
    onsets = np.array(list(map(_stamp, _annotation_records(path, header))))
    remedy = "so the times of its records are unknown. Export it again."
    if np.isnan(onsets).any():
        raise UserError(f"{path}: record {np.isnan(onsets).argmax() + 1} has no time, {remedy}")
    onsets = (onsets - onsets[0]).round(9)
    pauses = np.diff(onsets) - header.record_seconds
    if (early := pauses < -_JITTER_SECONDS).any():
        raise UserError(f"{path}: record {early.argmax() + 2} overlaps the one before, {remedy}")
    if onsets[-1] > MOST_SECONDS:
        raise UserError(f"{path} claims to span over {MOST_SECONDS // 86_400} days, {remedy}")
    edges = [0, *(np.flatnonzero(pauses > _JITTER_SECONDS) + 1).tolist(), header.records]
    pairs = itertools.pairwise(edges)
    return tuple(_Run(float(onsets[first]), first, stop - first) for first, stop in pairs)


def _stamp(record: bytes) -> float:
    """When a record starts, in seconds after the header's time."""
    return float(timing[1]) if (timing := _TIMING.match(record)) else math.nan


def _origin(path: Path, header: Header) -> float:
    """When the first sample was taken, likewise. Some writers open with an annotation instead."""
    first, *others = _annotation_records(path, header, 0, 2)
    steps = (_stamp(record) - _stamp(first) - header.record_seconds for record in others)
    regular = any(abs(step) <= _JITTER_SECONDS for step in steps)
    return _stamp(first) if header.discontinuous or regular or _KEEPS_TIME.match(first) else 0.0


def _annotation_records(
    path: Path, header: Header, start: int = 0, most: int | None = None
) -> Iterator[bytes]:
    """The annotation signals of each record from `start` on, joined."""
    stop = header.records if most is None else min(start + most, header.records)
    width, step = header.sample_bytes, max(_SCAN_BYTES // header.record_bytes, 1)
    places = [
        slice(column.first * width, (column.first + column.samples) * width)
        for column in header.columns
        if column.is_annotations
    ]
    for first in range(start, stop, step):
        for record in _mapped(path, header, first, min(step, stop - first)):
            yield b"\0".join(record[place].tobytes().rstrip(b"\0") for place in places)


def _entries(record: bytes) -> Iterator[tuple[float, float, list[str]]]:
    """Onset, duration and texts of each entry. Nihon Kohden omits the NUL after the first."""
    for entry in re.sub(rb"\x14\x14(?=[-+]\d)", b"\x14\x14\0", record).split(b"\0"):
        head, *texts = entry.split(b"\x14")
        if timing := _TIMING.fullmatch(head):
            words = (decode(text).strip() for text in texts)
            yield float(timing[1]), float(timing[2] or 0), list(filter(None, words))


def _mapped(path: Path, header: Header, first: int, count: int) -> np.ndarray:
    """Records as [record, byte]."""
    offset = header.header_bytes + first * header.record_bytes
    shape = (count, header.record_bytes)
    try:
        # Given a Path, NumPy resolves it every time, which takes longer than the mapping.
        return np.asarray(np.memmap(str(path), np.uint8, "r", offset, shape))
    except (OSError, ValueError) as error:
        raise UserError(f"{path} changed or vanished while it was read ({error}).") from None
