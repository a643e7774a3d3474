"""Other training clips that a method wants beside each clip of a batch."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from eegjax.data.clips.segments import Segments
from eegjax.data.clips.table import Clips

# A track is one channel of one recording, or the whole recording when clips have all channels.
#   background:  an earlier background clip of its track; failing that, any; failing that, its first
#   same_track:  any clip of its track
#   other_track: of another channel in its recording, or else of its patient, or else of anyone
Kind = Literal["background", "same_track", "other_track"]


class Companions:
    """Draws from `indices` alone."""

    def __init__(self, clips: Clips, indices: np.ndarray, kinds: Sequence[Kind]) -> None:
        channel = clips.channel if isinstance(clips, Segments) else np.zeros(len(clips), int)
        patient = np.unique(clips.patient, return_inverse=True)[1]
        keys = (patient, clips.recording, channel)
        self.kinds = tuple(kinds)
        # In this order each patient, recording and track is a range of places.
        self._order = indices[np.lexsort([key[indices] for key in (clips.start, *keys[::-1])])]
        self._place = np.zeros(len(clips), int)
        self._place[self._order] = np.arange(len(indices))
        changes = np.logical_or.accumulate([np.diff(key[self._order]) != 0 for key in keys])
        self._edges = [np.flatnonzero([True, *own, True]) for own in changes]
        self._background = np.flatnonzero(clips.label[self._order] == 0)

    def draw(self, indices: np.ndarray, luck: np.ndarray) -> np.ndarray:
        """[clip, kind] indices, from as many draws of U(0, 1)."""
        places = self._place[indices]
        pairs = zip(self.kinds, luck.T, strict=True)
        return self._order[np.array([getattr(self, f"_{k}_of")(places, own) for k, own in pairs]).T]

    def _background_of(self, places: np.ndarray, luck: np.ndarray) -> np.ndarray:
        first, stop = self._range(2, places)
        low, now, high = self._background.searchsorted([first, places, stop])
        high = np.where(now > low, now, high)
        return np.where(
            high > low, np.append(self._background, 0)[_between(low, high, luck)], first
        )

    def _same_track_of(self, places: np.ndarray, luck: np.ndarray) -> np.ndarray:
        return _between(*self._range(2, places), luck)

    def _other_track_of(self, places: np.ndarray, luck: np.ndarray) -> np.ndarray:
        first, stop = self._range(2, places)
        low, high = np.zeros_like(first), np.full_like(first, len(self._order))
        for wider in (self._range(0, places), self._range(1, places)):
            low, high = np.where(wider[1] - wider[0] > stop - first, wider, (low, high))
        drawn = _between(low, high - (stop - first), luck)
        return np.where(drawn < first, drawn, drawn + stop - first) % len(self._order)

    def _range(self, level: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        after = self._edges[level].searchsorted(places, "right")
        return self._edges[level][after - 1], self._edges[level][after]


def _between(low: np.ndarray, high: np.ndarray, luck: np.ndarray) -> np.ndarray:
    return np.asarray(low + (luck * (high - low)).astype(int))
