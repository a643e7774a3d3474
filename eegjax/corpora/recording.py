"""What every corpus is turned into. Nothing above this package knows a file format."""

import collections
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from eegjax import repeats
from eegjax.signals.base import Interval, Signal, SignalFile
from eegjax.signals.renaming import Renaming

Subset = Literal["train", "validation", "test"]

# TUSZ's codes serve as the common vocabulary of seizure types.
SEIZURE_TYPES = {
    "fnsz": "focal",
    "gnsz": "generalised",
    "spsz": "simple partial",
    "cpsz": "complex partial",
    "absz": "absence",
    "tnsz": "tonic",
    "tcsz": "tonic-clonic",
    "mysz": "myoclonic",
}


@dataclasses.dataclass(frozen=True, order=True)
class Event:
    """One seizure, in seconds from the start of its recording."""

    onset: float
    duration: float
    label: str  # as the file words it
    type: str = ""  # a key of SEIZURE_TYPES, or empty when the file gives none of them
    channels: tuple[str, ...] = ()  # those it is marked on, as the file spells them; empty for all
    parts: tuple["Event", ...] = ()  # its rows, where channels join or leave at different times

    @property
    def end(self) -> float:
        return self.onset + self.duration


@dataclasses.dataclass(frozen=True)
class Recording:
    """A signal with its patient and its seizures. All other time is background."""

    name: str  # unique within the corpus
    patient: str
    signal: Signal
    events: tuple[Event, ...]  # in order of onset
    subset: Subset | None = None  # its place in the corpus's own split
    warnings: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()  # why each labelled seizure that is not in `events` was dropped
    unlabelled: str = ""  # why its seizures are unknown; such a recording gives no clips
    contacts: tuple[str, ...] = ()  # the intracranial channels
    bad: tuple[str, ...] = ()  # channels that are marked as bad
    attributes: Mapping[str, str] = dataclasses.field(default_factory=dict)  # such as anatomy
    # The brain region of each channel that has one, by the file's spelling of the channel.
    regions: Mapping[str, str] = dataclasses.field(default_factory=dict)
    # What the labels expressly call background. Only adaptation tells it from unlabelled time.
    background: tuple[Interval, ...] = ()
    unended: str = ""  # names a seizure of unknown length, which leaves the background unknown too


@dataclasses.dataclass(frozen=True)
class Skipped:
    """A file that is not used, and why."""

    path: str
    reason: str
    seizures: int | None = None  # how many are lost with it; None when that is unknown

    def __str__(self) -> str:
        lost = f" ({self.seizures} seizure(s) lost)" if self.seizures else ""
        return f"{self.path}: {self.reason}{lost}"


def skipped_lines(skipped: Sequence[Skipped], where: str) -> list[str]:
    """A line for each kind of reason, starting with those that lose seizures."""
    ordered = sorted(skipped, key=lambda item: not item.seizures)
    return repeats.summarised(map(str, ordered), where, {item.path for item in skipped})


@dataclasses.dataclass(frozen=True)
class Corpus:
    root: Path
    format: str
    recordings: tuple[Recording, ...]
    skipped: tuple[Skipped, ...] = ()
    # Patient, then column, then value.
    participants: Mapping[str, Mapping[str, str]] = dataclasses.field(default_factory=dict)
    synthetic: bool = False
    warnings: tuple[str, ...] = ()
    # How often each label occurs, in skipped files too, where `data.labels` gives their meanings.
    labels: Mapping[str, int] = dataclasses.field(default_factory=dict)


def among(patients: Iterable[str], others: Iterable[str]) -> list[str]:
    """The `patients` whom `others` names too, with or without BIDS's `sub-` prefix.

    A BIDS folder without its sidecars is read as a plain one, whose names keep that prefix.
    """
    known = {name.removeprefix("sub-") for name in others}
    return [name for name in patients if name.removeprefix("sub-") in known]


def without(spans: Iterable[Interval], holes: Iterable[Interval]) -> tuple[Interval, ...]:
    """The time that is in a span and in no hole, merged and in order."""
    steps: dict[float, np.ndarray] = collections.defaultdict(lambda: np.zeros(2, int))
    for kind, intervals in enumerate((spans, holes)):
        for start, stop in intervals:
            if stop > start:
                # Rounding joins rows that meet end to end.
                steps[round(start, 6)][kind] += 1
                steps[round(stop, 6)][kind] -= 1
    times = sorted(steps)
    inside, excluded = np.cumsum([(0, 0), *map(steps.get, times)], axis=0).T > 0
    edges = [float(times[index]) for index in np.flatnonzero(np.diff(inside & ~excluded))]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def labelled(
    name: str,
    patient: str,
    signal: SignalFile,
    events: Sequence[Event],
    subset: Subset | None = None,
    warnings: Sequence[str] = (),
    background: Sequence[Interval] = (),
) -> Recording:
    """A recording whose events are cut to the signal, with a note of each one changed."""
    kept, lost, notes = [], [], [*signal.warnings, *warnings]
    if twice := len(events) - len(set(events)):
        notes.append(f"{twice} repeated seizure row(s) count once")
    for event in sorted(set(events)):
        onset, end = max(event.onset, 0.0), min(event.end, signal.seconds)
        where = f"the seizure at {event.onset:g}–{event.end:g} s"
        if event.duration <= 0:
            lost.append(f"{where} has no duration and is dropped")
        elif end <= onset:
            lost.append(f"{where} is outside the {signal.seconds:g} s recorded and is dropped")
        elif any(start <= onset and end <= stop for start, stop in signal.gaps):
            lost.append(f"{where} is in a gap of the recording and is dropped")
        elif event.duration - (end - onset) > 1e-6:
            notes.append(f"{where} is cut to the {signal.seconds:g} s recorded")
            kept.append(dataclasses.replace(event, onset=onset, duration=end - onset))
        else:
            kept.append(event)
    recording = Recording(name, patient, signal, tuple(kept), subset, tuple(notes), tuple(lost))
    recorded = [(max(start, 0.0), min(stop, signal.seconds)) for start, stop in background]
    quiet = without(recorded, [*signal.gaps, *((event.onset, event.end) for event in kept)])
    unended = _unended(events, kept, signal.seconds)
    return dataclasses.replace(
        recording, contacts=signal.contacts, bad=signal.bad, background=quiet, unended=unended
    )


def _unended(events: Sequence[Event], kept: Sequence[Event], seconds: float) -> str:
    """An instant in or at the edge of another seizure only marks a point of that one."""
    instants = (own.onset for own in events if own.duration <= 0 and 0 <= own.onset < seconds)
    alone = [at for at in instants if not any(own.onset <= at <= own.end for own in kept)]
    if not alone:
        return ""
    return (
        f"the seizure at {min(alone):g} s has no duration, so its time would pass for background; "
        "give it a duration, or remove its label"
    )


def renamed(recording: Recording, rename: Renaming) -> Recording:
    """With `data.rename` applied wherever the recording names a channel."""
    if not rename.rules:
        return recording

    def each(labels: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(rename, labels))

    def moved(event: Event) -> Event:
        parts = tuple(map(moved, event.parts))
        return dataclasses.replace(event, channels=each(event.channels), parts=parts)

    signal: Any = recording.signal
    if (channels := each(signal.channels)) == signal.channels:
        note = "data.rename matches none of its channels"
        return dataclasses.replace(recording, warnings=(*recording.warnings, note))
    return dataclasses.replace(
        recording,
        signal=dataclasses.replace(signal, channels=channels),
        events=tuple(map(moved, recording.events)),
        contacts=each(recording.contacts),
        bad=each(recording.bad),
        regions={rename(label): region for label, region in recording.regions.items()},
    )
