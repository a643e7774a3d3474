"""Fitting a recording to a model's channels, and what is wrong with its signals.

- A recording with no EEG channels, or with all of them flat, is skipped.
- One flat channel gives a warning, and one channel of NaN skips the file, unless `data.missing`
  interpolates them.
- If some samples are NaN, training skips the file, and `predict` leaves the minute around them
  unscored.
- A channel whose deviation is outside 0.3–3,000 µV gives a warning that the unit may be wrong.

Channels are judged from 16 evenly spaced seconds.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import Derivation, derive, every_channel
from eegjax.data.clips.features import RATE, Span
from eegjax.data.settings import Missing, Montage
from eegjax.errors import UserError, listing
from eegjax.signals.base import Signal, stretches

# A channel's usual deviation is tens of µV, and a wrong unit is out by a factor of 1000 or more.
PLAUSIBLE_MICROVOLTS = (0.3, 3000.0)
USABLE_HERTZ = (16, 100_000)
_SAMPLED_SECONDS = 16


def usable_channels(
    recording: Recording, channels: Sequence[str], montage: Montage, missing: Missing
) -> tuple[Derivation, list[str]]:
    """How to get `channels`, and warnings. To `interpolate`, a dead electrode is a missing one."""
    signal, labels = recording.signal, list(recording.signal.channels)
    interpolate = missing == "interpolate"
    derivation = derive(labels, channels, montage, interpolate, recording.contacts)
    levels = amplitudes(signal, derivation.sources)
    if not any(level > 0 for level in levels.values()):
        raise UserError("its EEG is flat or not a number throughout; check the export")
    warnings = problems(recording, levels)
    while interpolate and (dead := unusable(recording, levels)):
        for index in dead:
            labels[index] = "-"
        derivation = derive(labels, channels, montage, interpolate, recording.contacts)
        levels = amplitudes(signal, derivation.sources)
    if void := [labels[index] for index, level in levels.items() if np.isnan(level)]:
        raise UserError(f"{listing(void)} holds no numbers; data.missing=interpolate replaces it")
    return derivation, warnings + compromises(derivation)


def compromises(derivation: Derivation) -> list[str]:
    """Warnings about channels that could not be made as they are meant to be."""
    warnings = []
    if derivation.interpolated:
        warnings.append(f"{listing(derivation.interpolated)} interpolated from other electrodes")
    if derivation.joined_ears:
        warnings.append(
            "its electrodes are against different ears and no signal such as A1-A2 joins those, so "
            "channels that span both carry the difference between the ears"
        )
    return warnings


def without_dead(recording: Recording) -> Recording:
    """With its flat and non-finite channels marked as bad, for `every_channel` to leave out."""
    labels = recording.signal.channels
    sources = derive(labels, every_channel(recording), contacts=recording.contacts).sources
    levels = amplitudes(recording.signal, sources)
    dead = [labels[index] for index, level in levels.items() if not level > 0]
    if len(dead) in (0, len(sources)):  # `usable_channels` refuses the second
        return recording
    warnings = (*recording.warnings, f"left out as flat or not a number: {listing(dead, 99)}")
    return dataclasses.replace(recording, bad=(*recording.bad, *dead), warnings=warnings)


def amplitudes(signal: Signal, sources: Sequence[int]) -> dict[int, float]:
    """Each source's median deviation in µV over evenly spaced seconds, flat ones aside.

    It is 0 for a source that is flat in all of them, and NaN for one that is finite in none.
    """
    starts, stops = np.array(stretches(signal)).T
    ends = np.cumsum(stops - starts)
    moments = np.unique(np.linspace(0, ends[-1], _SAMPLED_SECONDS, endpoint=False).astype(int))
    parts = ends.searchsorted(moments, "right")
    firsts = np.maximum(stops[parts] - np.maximum(ends[parts] - moments, 1), starts[parts])
    lasts = np.minimum(firsts + 1, stops[parts])
    levels = {}
    for rate in sorted({signal.rate([index]) for index in sources}):
        group = [index for index in sources if signal.rate([index]) == rate]
        if not USABLE_HERTZ[0] <= rate <= USABLE_HERTZ[1]:
            raise UserError(
                f"{listing(signal.channels[index] for index in group)} is sampled at {rate:g} Hz, "
                f"outside {USABLE_HERTZ[0]}–{USABLE_HERTZ[1]} Hz; check the header"
            )
        bounds = [(round(a * rate), round(b * rate)) for a, b in zip(firsts, lasts, strict=True)]
        spans = (signal.read(group, a, b).astype(float) for a, b in bounds if b > a)
        with np.errstate(invalid="ignore"):
            spreads = np.array([span.std(axis=1) for span in spans]).reshape(-1, len(group))
        for index, spread in zip(group, spreads.T, strict=True):
            live = spread[spread > 0]
            still = 0.0 if np.isfinite(spread).any() else np.nan
            levels[index] = float(np.median(live)) if len(live) else still
    return levels


def is_flat(signal: Signal, sources: Sequence[int], span: Span) -> bool:
    """Whether every source is constant in a span. Resampled, it would ring with its neighbours."""

    def constant(index: int) -> bool:
        rate = signal.rate([index])
        start = math.ceil(span[0] / RATE * rate)
        samples = signal.read([index], start, start + int(span[1] * rate) - 1)
        return bool(samples.min() == samples.max())

    return all(map(constant, sources))


def problems(recording: Recording, levels: dict[int, float]) -> list[str]:
    """Warnings about the sources whose `amplitudes` are given."""
    signal, (low, high) = recording.signal, PLAUSIBLE_MICROVOLTS
    odd = [index for index, level in levels.items() if 0 < level < low or level > high]
    typical = np.median([levels[index] for index in odd]) if odd else 0
    findings = {
        "flat": [index for index, level in levels.items() if level == 0],
        "not a number": [index for index, level in levels.items() if np.isnan(level)],
        "marked as bad": [index for index in levels if signal.channels[index] in recording.bad],
        f"implausible amplitude of about {typical:.2g} µV (if the unit is wrong, set data.units, "
        "or --units)": odd,
        f"sampled below {RATE} Hz, so the highest frequencies are empty": [
            index for index in levels if signal.rate([index]) < RATE
        ],
    }
    return [
        f"{finding}: {listing(signal.channels[index] for index in sources)}"
        for finding, sources in findings.items()
        if sources
    ]


def unusable(recording: Recording, levels: dict[int, float]) -> list[int]:
    """The sources that are flat, not a number or marked as bad."""
    labels = recording.signal.channels
    return [i for i, level in levels.items() if not level > 0 or labels[i] in recording.bad]
