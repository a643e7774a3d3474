"""From the seizure probabilities of consecutive clips to events.

With no hop, the windows are the run's disjoint clips, and an event is consecutive windows at or
above the threshold. Less than a clip is left unscored at the end.

With a hop, windows overlap, each step gets the window that is centred on it, and less than a hop is
left unscored. An event must reach the threshold, and extends to where the probability is 0.5. A
window alarms on any overlap with a seizure, so each end of an event is then moved in by half a
window.

Probabilities are first averaged over 1, 3 or 5 clips' time, never across a gap. Width and threshold
are chosen on each fold's validation patients, for the highest sum of SzCORE's event F1 and sample
F1; without validation patients they are 1 and 0.5. Several folds use their middle width and mean
threshold.
"""

from typing import NamedTuple

import numpy as np

from eegjax.data.clips.tasks import window_starts
from eegjax.signals.base import Interval, Signal, stretches


class EventRule(NamedTuple):
    """A clip raises an alarm when its smoothed probability reaches the threshold."""

    smoothing: int = 1  # an odd number of clips
    threshold: float = 0.5


class Trace(NamedTuple):
    """One recording's seizure probability, at every step of time that was scored."""

    recording: str
    starts: np.ndarray
    probabilities: np.ndarray
    step: int  # seconds from one to the next
    window: int  # seconds that each probability is about, centred on its step
    clip: int  # seconds in the clips that the rule counts
    rule: EventRule = EventRule()

    def at(self, threshold: float) -> "Trace":
        return self._replace(rule=self.rule._replace(threshold=threshold))

    def smoothed(self) -> np.ndarray:
        """The mean over the windows that fit in the rule's clips."""
        width = (self.rule.smoothing * self.clip - self.window) // self.step + 1
        return smoothed(self.probabilities, self.starts, self.step, width - 1 + width % 2)

    def events(self) -> list[Interval]:
        values, threshold = self.smoothed(), self.rule.threshold
        if self.step == self.clip:
            return intervals(self.starts[values >= threshold], self.step)
        # A high threshold is reached late, so an event reaches out to even odds.
        above = np.flatnonzero(values >= min(threshold, 0.5))
        runs = (above[first:stop] for first, stop in _runs(self.starts[above], self.step))
        return [self._trimmed(own[0], own[-1]) for own in runs if values[own].max() >= threshold]

    def _trimmed(self, first: int, last: int) -> Interval:
        """A window alarms on any overlap, so the seizure is what all the alarming ones allow."""
        steps, middle = self.window // self.step, (first + last) // 2
        if first and self.starts[first] - self.starts[first - 1] < self.step + 1e-6:
            first = min(first + steps - 1 - steps // 2, middle)
        if last + 1 < len(self.starts) and np.ptp(self.starts[last : last + 2]) < self.step + 1e-6:
            last = max(last - steps // 2, middle)
        return float(self.starts[first]), float(self.starts[last] + self.step)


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


def scored_time(signal: Signal, starts: np.ndarray, seconds: int) -> list[Interval]:
    """All that was recorded or, where a split took only the clips at `starts`, those."""
    whole = len(starts) == len(window_starts(signal, seconds))
    return stretches(signal) if whole else intervals(starts, seconds)


def _runs(starts: np.ndarray, seconds: float) -> np.ndarray:
    """[run, (first, stop)] indices of clips that follow each other without a break."""
    edges = np.flatnonzero(np.diff(starts, prepend=-np.inf, append=np.inf) > seconds + 1e-6)
    return np.column_stack([edges[:-1], edges[1:]]) if len(starts) else np.zeros((0, 2), int)
