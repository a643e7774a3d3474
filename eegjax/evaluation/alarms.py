"""Seizures found against false alarms, and the threshold that keeps to a budget of alarms.

This is stricter than SzCORE: a seizure is found only by an alarm that overlaps it. Seizure-free
time is what lies more than 30 s before a seizure and 60 s after one, and any alarm in it is false.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegjax.corpora.recording import Recording, without
from eegjax.evaluation.events import Trace, intervals
from eegjax.signals.base import Interval

THRESHOLDS = (*(n / 20 for n in range(1, 18)), 0.875, 0.9, 0.925, 0.95, 0.97, 0.98, 0.99, 0.999)
_BEFORE_SECONDS, _AFTER_SECONDS = 30, 60
# As in SzCORE, alarms closer than the first count as one, and again after each of the second.
_APART_SECONDS, _LONGEST_SECONDS = 90, 300
# A budget of alarms is also a budget of time in alarm: this much for each.
_SECONDS_PER_ALARM = 60


class Count(NamedTuple):
    seizures: int = 0
    found: int = 0
    false_alarms: int = 0
    alarm_seconds: float = 0.0  # in seizure-free time
    free_seconds: float = 0.0


def count(traces: Sequence[Trace], recordings: Sequence[Recording]) -> Count:
    """Over the traces' recordings, each by its own rule."""
    named = {item.name: item for item in recordings}
    counts = (_count(trace, named[trace.recording]) for trace in traces)
    return Count(*map(sum, zip(*counts, strict=True)))


def curve(traces: Sequence[Trace], recordings: Sequence[Recording]) -> dict[str, Any]:
    """The entry `alarms` of results.json: the count at the run's threshold, and at others."""
    rows = (count([own.at(value) for own in traces], recordings) for value in THRESHOLDS)
    return count(traces, recordings)._asdict() | {
        "curve": [
            {"threshold": value, **row._asdict()}
            for value, row in zip(THRESHOLDS, rows, strict=True)
        ]
    }


def threshold_for(rows: Sequence[Mapping[str, float]], alarms_per_day: float) -> float | None:
    """The lowest threshold of a curve from which all keep to the budget, if any does."""
    chosen = None
    for row in sorted(rows, key=lambda row: -row["threshold"]):
        allowed = alarms_per_day * row["free_seconds"] / 86_400
        spent = max(row["false_alarms"], row["alarm_seconds"] / _SECONDS_PER_ALARM)
        if spent > allowed or not row["free_seconds"]:
            break
        chosen = row["threshold"]
    return chosen


def false_alarms(spans: Sequence[Interval]) -> int:
    """How many alarms these spans, which are in order, count as."""
    merged: list[list[float]] = []
    for start, end in spans:
        if merged and start - merged[-1][1] < _APART_SECONDS:
            merged[-1][1] = end
        else:
            merged.append([start, end])
    return sum(math.ceil((end - start) / _LONGEST_SECONDS) for start, end in merged)


def _count(trace: Trace, recording: Recording) -> Count:
    events, scored = trace.events(), intervals(trace.starts, trace.step)
    seizures = [(event.onset, event.end) for event in recording.events]
    near = [(start - _BEFORE_SECONDS, end + _AFTER_SECONDS) for start, end in seizures]
    false = without(events, near) if events else ()
    # A seizure in an unscored tail is missed; one in time that a split trained on is not counted.
    reach = [(start, end + trace.clip) for start, end in scored]
    return Count(
        _touched(seizures, reach),
        _touched(seizures, events),
        false_alarms(false),
        sum(end - start for start, end in false),
        sum(end - start for start, end in without(scored, near)),
    )


def _touched(spans: Sequence[Interval], others: Sequence[Interval]) -> int:
    starts, ends = np.reshape(others, (-1, 2)).T
    return sum(bool(((starts < end - 1e-6) & (ends > start + 1e-6)).any()) for start, end in spans)
