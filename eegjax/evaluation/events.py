"""From the seizure probabilities of consecutive clips to events."""

from typing import NamedTuple

import numpy as np

from eegjax.signals.base import Interval


class EventRule(NamedTuple):
    """A clip raises an alarm when its smoothed probability reaches the threshold."""

    smoothing: int = 1  # an odd number of clips
    threshold: float = 0.5


def smoothed(
    probabilities: np.ndarray, starts: np.ndarray, seconds: float, width: int
) -> np.ndarray:
    """One recording's moving average over `width` clips, centred. It stops at every gap."""
    index = np.arange(len(starts))
    firsts, stops = _runs(starts, seconds).T
    first, stop = np.repeat(firsts, stops - firsts), np.repeat(stops, stops - firsts)
    total, count = np.zeros(len(starts)), np.zeros(len(starts))
    for shift in range(-(width // 2), width // 2 + 1):
        inside = (index + shift >= first) & (index + shift < stop)
        total[inside] += probabilities[index[inside] + shift]
        count += inside
    return total / count


def intervals(starts: np.ndarray, seconds: float) -> list[Interval]:
    """The time that these clips cover, with neighbours joined."""
    runs = _runs(starts, seconds)
    return [(float(starts[first]), float(starts[stop - 1] + seconds)) for first, stop in runs]


def _runs(starts: np.ndarray, seconds: float) -> np.ndarray:
    """[run, (first, stop)] indices of clips that follow each other without a break."""
    edges = np.flatnonzero(np.diff(starts, prepend=-np.inf, append=np.inf) > seconds + 1e-6)
    return np.column_stack([edges[:-1], edges[1:]]) if len(starts) else np.zeros((0, 2), int)
