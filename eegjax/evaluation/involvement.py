"""When each channel joins a detected seizure, and which channels do so first.

A channel joins an event when its probability above 0.5 (or the run's threshold, if lower) adds up
to 2 s, as in 4 s of certainty. Its onset is where that sum last left zero, which may be in the
window before the event. If no channel gets there, the nearest is named. A channel's `earliness` is
the mean over events of its probability / (1 + seconds behind the first channel).
"""

import collections
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Seconds × probability above the level: four seconds of certainty at a level of 0.5.
_EVIDENCE = 2.0


class ChannelMap(NamedTuple):
    """A per-channel detector's probability of a seizure on each channel, over time."""

    channels: tuple[str, ...]  # as the file spells them
    starts: np.ndarray  # [segment] seconds from the first sample
    seconds: int  # of a segment
    probabilities: np.ndarray  # [segment, channel]; NaN where the window is not scored


class Involvement(NamedTuple):
    channel: str
    onset: float  # seconds from the first sample
    probability: float  # the mean from there to the event's end


class Rank(NamedTuple):
    channel: str
    earliness: float  # 1 for a channel that leads every event
    events: int  # that it joins
    delay: float  # its median seconds behind their first channel


def involved(found: ChannelMap, first: float, last: float, level: float) -> tuple[Involvement, ...]:
    """The channels that rise above `level` and stay there between these times, earliest first.

    A channel joins where its `rise` last left 0 before it first gathered enough evidence, so a
    blip does not count. If none gathers enough, the one that gathers most does.
    """
    rows = slice(*found.starts.searchsorted([first - 1e-3, last - 1e-3]))
    starts, columns = found.starts[rows], found.probabilities[rows].T
    enough = min(_EVIDENCE / found.seconds, max(rise(own, level).max() for own in columns))
    joined = []
    for channel, own in zip(found.channels, columns, strict=True):
        if enough and (evidence := rise(own, level)).max() >= enough:
            at = np.flatnonzero(evidence[: np.argmax(evidence >= enough)] == 0)[-1]
            joined.append(Involvement(channel, float(starts[at]), float(np.nanmean(own[at:]))))
    return tuple(sorted(joined, key=lambda own: (own.onset, -own.probability)))


def rise(probabilities: np.ndarray, level: float) -> np.ndarray:
    """Page's cumulative sum, S₀ = 0 and Sₖ₊₁ = max(0, Sₖ + pₖ − level). NaN counts as 0."""
    total = np.cumsum(np.append(0.0, np.nan_to_num(probabilities) - level))
    return np.asarray(total - np.minimum.accumulate(total))


def ranked(events: Sequence[Sequence[Involvement]]) -> tuple[Rank, ...]:
    """By the mean over events of probability / (1 + seconds behind the event's first channel)."""
    pairs: dict[str, list[tuple[float, float]]] = collections.defaultdict(list)
    for channels in events:
        for own in channels:
            pairs[own.channel].append((own.probability, own.onset - channels[0].onset))
    ranks = (
        Rank(
            channel,
            sum(probability / (1 + delay) for probability, delay in own) / len(events),
            len(own),
            statistics.median(delay for _, delay in own),
        )
        for channel, own in pairs.items()
    )
    return tuple(sorted(ranks, key=lambda rank: -rank.earliness))
