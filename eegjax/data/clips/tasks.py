"""Which stretches of a recording are clips, and what their labels are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegjax.corpora.recording import SEIZURE_TYPES, Event, Recording
from eegjax.data.clips.features import RATE, first_sample
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError, suggestion
from eegjax.options import names
from eegjax.signals.base import Signal, stretches

DETECTION_CLASSES = ("background", "seizure")
# Tang et al.'s classes: combined focal, generalised, absence, combined tonic.
_FOUR = {"CF": ("fnsz", "spsz", "cpsz"), "GN": ("gnsz",), "AB": ("absz",), "CT": ("tnsz", "tcsz")}
_TYPES_OF = _FOUR | {code: (code,) for code in SEIZURE_TYPES}
_SETS = {"four": tuple(_FOUR), "eight": tuple(SEIZURE_TYPES)}
_LEAD_SECONDS = 2
# The label of a window that is no clip, and is read only as the future of the one before it.
FUTURE = -2


class Window(NamedTuple):
    start: int  # samples at 200 Hz
    seconds: int
    label: int
    seizure: int = -1  # for classification, its place among the recording's events


def class_names(settings: DataSettings) -> tuple[str, ...]:
    if settings.task == "detection":
        return DETECTION_CLASSES
    if settings.task == "forecasting":
        return ("unlabelled",)
    if isinstance(settings.classes, str) and settings.classes in _SETS:
        return _SETS[settings.classes]
    classes = names(settings.classes)
    for name in classes:
        if name not in _TYPES_OF:
            hint = suggestion(name, [*_SETS, *_TYPES_OF])
            raise UserError(f"data.classes cannot include {name!r}. {hint}")
    types = [code for name in classes for code in _TYPES_OF[name]]
    if len(classes) < 2 or len(set(types)) < len(types):
        raise UserError("data.classes needs two or more classes that share no seizure type.")
    return classes


def window_starts(signal: Signal, clip_seconds: int) -> list[int]:
    """The first samples of disjoint whole clips, from the start of each continuous stretch."""
    return [start for own in steps_by_stretch(signal, clip_seconds) for start in own]


def steps_by_stretch(signal: Signal, seconds: int) -> list[range]:
    """For each continuous stretch, the first samples of its whole steps of `seconds`."""
    size = seconds * RATE
    return [
        range(first_sample(first), _whole(last * RATE) - size + 1, size)
        for first, last in stretches(signal)
    ]


def following(signal: Signal, windows: Sequence[Window]) -> list[bool]:
    """Whether each window goes on from the one before it, with no gap or splice between them."""
    ends = [-1, *(window.start + window.seconds * RATE for window in windows)]
    splices = {first_sample(stop) for _, stop in signal.gaps}
    pairs = zip(windows, ends, strict=False)
    return [window.start == end and end not in splices for window, end in pairs]


def too_short(signal: Signal, clip_seconds: int) -> str:
    longest = max(stop - start for start, stop in stretches(signal))
    part = "longest continuous " if signal.gaps else ""
    return f"its {part}{longest:g} s are shorter than a clip of {clip_seconds} s"


def detection_windows(recording: Recording, clip_seconds: int) -> list[Window]:
    """The clips of `window_starts`, positive on any overlap with a seizure."""
    if recording.unended:
        raise UserError(recording.unended)
    starts = window_starts(recording.signal, clip_seconds)
    labels = np.zeros(len(starts), int)
    for rows in overlapped(recording.events, np.array(starts) / RATE, clip_seconds):
        labels[rows] = 1
    pairs = zip(starts, labels.tolist(), strict=True)
    return [Window(start, clip_seconds, label) for start, label in pairs]


def forecasting_windows(signal: Signal, clip_seconds: int, horizon: int) -> list[Window]:
    """Disjoint clips that `horizon` seconds follow without a gap, and the last one's future."""
    windows, size = [], clip_seconds * RATE
    for first, last in stretches(signal):
        stop = _whole(last * RATE) - horizon * RATE - size + 1
        if starts := range(first_sample(first), stop, size):
            windows += [Window(start, clip_seconds, 0) for start in starts]
            windows.append(Window(starts[-1] + size, horizon, FUTURE))
    return windows


def uncovered(recording: Recording, clip_seconds: int) -> list[str]:
    """A note for each seizure that no detection clip touches."""
    starts = np.array(window_starts(recording.signal, clip_seconds)) / RATE
    ranges = overlapped(recording.events, starts, clip_seconds)
    return [
        f"the seizure at {event.onset:g} s follows the last whole clip before an end or a gap"
        for event, rows in zip(recording.events, ranges, strict=True)
        if rows.stop <= rows.start
    ]


def seizure_clips(recording: Recording, clip_seconds: int) -> list[Window]:
    """One unlabelled clip per seizure, of 0 seconds if it gives less than one.

    A clip starts 2 s before onset, though not before the previous seizure's end, and stops at
    the seizure's end. It stays within the continuous stretch where the seizure is first recorded.
    """
    windows, previous_end, parts = [], 0.0, stretches(recording.signal)
    for index, event in enumerate(recording.events):
        first, last = next((part for part in parts if part[1] > event.onset), parts[-1])
        start = _whole(min(max(event.onset - _LEAD_SECONDS, previous_end), event.onset) * RATE)
        start = max(start, first_sample(first))
        seconds = min((_whole(min(event.end, last) * RATE) - start) // RATE, clip_seconds)
        previous_end = max(previous_end, event.end)
        windows.append(Window(start, max(seconds, 0), -1, index))
    return windows


def classification_windows(
    recording: Recording, clip_seconds: int, classes: tuple[str, ...]
) -> tuple[list[Window], list[str]]:
    """The `seizure_clips` with their classes, and the reason for each seizure that gives none."""
    labels = {code: label for label, name in enumerate(classes) for code in _TYPES_OF[name]}
    windows, unused = [], []
    for event, window in zip(recording.events, seizure_clips(recording, clip_seconds), strict=True):
        if event.type not in labels:
            unused.append(f"the {event.label} seizure at {event.onset:g} s is in no class")
        elif not window.seconds:
            unused.append(f"the seizure at {event.onset:g} s gives less than a second of signal")
        else:
            windows.append(window._replace(label=labels[event.type]))
    return windows, unused


def overlapped(events: Sequence[Event], starts: np.ndarray, seconds: int) -> list[slice]:
    """For each seizure, the windows that it overlaps. `starts` are in seconds, and in order."""
    ends = np.round(starts + seconds, 6)
    return [
        slice(ends.searchsorted(event.onset, "right"), starts.searchsorted(event.end - 1e-6))
        for event in events
    ]


def _whole(value: float) -> int:
    """The floor of a value that rounding may have left just under a whole number."""
    return math.floor(value + 1e-6)
