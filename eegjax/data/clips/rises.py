"""Each second's spectrum from 1 to 30 Hz, beside its channel's background over the last minutes.

Their difference, the rise, is the same under any gain or filter that stays as it is.
"""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.fft

from eegjax.data.clips.waveform import Waveform

# Nothing above 32 Hz is read, so mains and most differences between amplifiers are not either.
WAVEFORM = Waveform(64, highpass=0.5)
# In hertz. Seizures' rhythms are mostly slow, so the slow bands are the narrow ones.
EDGES = np.concatenate([np.arange(1, 8, 0.5), np.arange(8, 20), np.arange(20, 31, 2)])
BANDS = len(EDGES) - 1
FLAT = np.log(1e-3)  # the level, in log µV, of a band that holds nothing
BLOCK_SECONDS = 6
HISTORY_BLOCKS = 50
QUANTILE = 0.25

_WINDOW = np.hanning(2 * WAVEFORM.rate + 1)[:-1].astype(np.float32)
_HERTZ = np.arange(WAVEFORM.rate + 1) / 2
_MEMBER = (_HERTZ[:, None] >= EDGES[:-1]) & (_HERTZ[:, None] < EDGES[1:])
_MEAN = (_MEMBER / _MEMBER.sum(axis=0) * (2 / _WINDOW.sum()) ** 2).astype(np.float32)
# A live channel has far more than this, and a flat one has less even while its filter rings.
LIVE = np.log(0.03)


@dataclasses.dataclass(frozen=True)
class Rises:
    """This kind of features. Its version is part of cache keys, and is stored with weights."""

    version: int = 1


def levels(pieces: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Log amplitudes as [second, channel, band], from one stretch's [second, channel, sample].

    A second's Hann window reaches half a second into each neighbour, mirrored at the ends.
    """
    half, before = WAVEFORM.rate // 2, None
    for own, later in itertools.pairwise(itertools.chain(pieces, [None])):
        assert own is not None
        first = own[0, :, :half][:, ::-1] if before is None else before
        last = own[-1, :, half:][:, ::-1] if later is None else later[0, :, :half]
        earlier = np.concatenate([first[None], own[:-1, :, half:]])
        following = np.concatenate([own[1:, :, :half], last[None]])
        spectrum = scipy.fft.rfft(np.concatenate([earlier, own, following], axis=2) * _WINDOW)
        power = spectrum.real**2 + spectrum.imag**2
        values = np.log(power.reshape(-1, len(_HERTZ)) @ _MEAN + np.float32(np.exp(2 * FLAT))) / 2
        values = values.reshape(*own.shape[:2], BANDS)
        yield np.where(values.max(axis=2, keepdims=True) < LIVE, np.float32(FLAT), values)
        before = own[-1, :, half:]


class Background:
    """Each band's lower quartile over the last five minutes' blocks, the current one included.

    A block with a flat second is left out, and so is the next. It reads no label and no prediction.
    """

    def __init__(self, channels: int) -> None:
        self._history = np.full((channels, BANDS, HISTORY_BLOCKS), np.inf, np.float32)
        self._blocks = 0
        self._was_whole = np.ones((channels, 1), bool)

    def beside(self, values: np.ndarray) -> np.ndarray:
        """The next seconds' `levels`, each followed by its background."""
        both = np.concatenate([values, values], axis=2)
        for first in range(0, len(values), BLOCK_SECONDS):
            rows = slice(first, first + BLOCK_SECONDS)
            both[rows, :, BANDS:] = self._after(values[rows])
        return both

    def _after(self, block: np.ndarray) -> np.ndarray:
        live = block.max(axis=2) > LIVE  # false for NaN too
        whole = live.all(axis=0)[:, None]
        # A flat stretch ends in the filter's ringing, which would pass for a very low background.
        used, self._was_whole = whole & self._was_whole, whole
        self._history[..., self._blocks % HISTORY_BLOCKS] = np.where(used, block.mean(0), np.inf)
        self._blocks += 1
        counts = np.isfinite(self._history[:, 0]).sum(axis=1)
        ranks = (QUANTILE * np.maximum(counts - 1, 0)).round().astype(int)
        quartile = np.sort(self._history, axis=2)[np.arange(len(ranks)), :, ranks]
        return np.where(counts[:, None] > 0, quartile, block.max(axis=0))
