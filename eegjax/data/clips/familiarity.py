"""The range of the training recordings' spectra, and whether a new recording lies within it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegjax.data.clips import rises
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.statistics import evenly
from eegjax.data.clips.table import Clips

_RECORDINGS, _CLIPS = 200, 6
_HIGHEST_HERTZ = 30
_MARGIN = 2.0  # a factor in amplitude


class Familiar(NamedTuple):
    """At each frequency, the 1st and 99th percentile over recordings of `typical_spectrum`."""

    low: Sequence[float]
    high: Sequence[float]

    @classmethod
    def of(cls, clips: Clips, indices: np.ndarray) -> "Familiar":
        groups = clips.by_recording(np.sort(indices))
        spectra = [
            typical_spectrum(list(map(clips.features, evenly(groups[at], _CLIPS))), clips.format)
            for at in evenly(np.arange(len(groups)), _RECORDINGS)
        ]
        return cls(*np.percentile(spectra, [1, 99], axis=0).round(3).tolist())


def typical_spectrum(inputs: Sequence[np.ndarray], form: ClipFormat) -> np.ndarray:
    """The median over seconds and channels of the log amplitude, from 1 to 30 Hz."""
    rows = np.concatenate([own.reshape(-1, own.shape[-1]) for own in inputs])
    if form.rises:
        live = rows[:, : rises.BANDS].max(axis=1) > rises.LIVE
        return np.asarray(np.median(rows[live | ~live.any(), : rises.BANDS], axis=0))
    spectra = np.log(np.abs(np.fft.rfft(rows)) + 1e-8) if form.waveform else rows
    return np.asarray(np.median(spectra[:, 1 : _HIGHEST_HERTZ + 1], axis=0))


def unfamiliar(
    inputs: Sequence[np.ndarray], form: ClipFormat, ranges: Sequence[Familiar]
) -> list[str]:
    """A warning if these clips lie well outside all the `ranges`."""
    if not ranges:
        return []
    own = typical_spectrum(inputs, form)
    above = own - np.max([known.high for known in ranges], axis=0)
    below = np.min([known.low for known in ranges], axis=0) - own
    place = int(np.maximum(above, below).argmax())
    if (factor := np.exp(max(above[place], below[place]))) < _MARGIN:
        return []
    hertz = rises.EDGES[place] if form.rises else place + 1
    side = "above the highest" if above[place] > 0 else "below the lowest"
    return [
        f"it is unlike the training recordings: its usual amplitude at {hertz:g} Hz is "
        f"{float(f'{factor:.2g}'):g} times {side} of theirs. Check its units, filters and "
        "interference before trusting the result"
    ]
