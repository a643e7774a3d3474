"""Epochs in memory, as an array or as MNE's, made into a signal that is spliced between them."""

import dataclasses
import datetime
import functools
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax.errors import UserError
from eegjax.signals.base import MICROVOLTS, Interval, Units
from eegjax.signals.mne_raw import contacts_of

log = logging.getLogger(__name__)
_LARGEST_VOLTS = 0.01  # EEG's usual deviation is far below this in volts, and far above it in µV


@dataclasses.dataclass(frozen=True)
class EpochSignal:
    samples: np.ndarray  # [epoch, channel, sample] microvolts
    epoch_seconds: int
    channels: tuple[str, ...]
    contacts: tuple[str, ...] = ()
    bad: tuple[str, ...] = ()
    path: Path = Path("X")
    identity: object = None
    warnings: tuple[str, ...] = ()
    start: datetime.datetime | None = None
    units: Units = "uV"  # that the samples were given in
    named: bool = True  # otherwise a channel is known only by its place

    @property
    def seconds(self) -> float:
        return float(self.epoch_seconds * len(self.samples))

    @functools.cached_property
    def gaps(self) -> tuple[Interval, ...]:
        return tuple((at, at) for at in range(0, int(self.seconds), self.epoch_seconds)[1:])

    def rate(self, channels: Sequence[int]) -> float:
        return float(self.samples.shape[2] / self.epoch_seconds)

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        size = self.samples.shape[2]
        own = np.hstack(list(self.samples[start // size : -(-stop // size), list(channels)]))
        return own[:, start % size :][:, : stop - start]


def epoch_signal(
    epochs: Any,
    sfreq: float | None,
    ch_names: Sequence[str] | None,
    units: Units,
    fitted_units: Units = "auto",
) -> EpochSignal:
    """`epochs` cut to whole seconds. MNE's bring their own rate, names and unit.

    Where `units` is auto, the `fitted_units` hold, and failing those the samples' size decides.
    """
    # scikit-learn's splitters turn an `mne.Epochs` into a list of them.
    parts = epochs if isinstance(epochs, list | tuple) and len(epochs) else [epochs]
    contacts: tuple[str, ...] = ()
    bad: tuple[str, ...] = ()
    if hasattr(first := parts[0], "get_data"):
        sfreq, ch_names, units = first.info["sfreq"], first.ch_names, "V"
        contacts, bad = contacts_of(first), tuple(first.info["bads"])
        epochs = np.concatenate([own.get_data(verbose="error") for own in parts])
    samples, named = _checked(epochs), ch_names is not None
    if ch_names is None:  # numbered contacts, which have no place on the scalp
        ch_names = contacts = tuple(f"CH{number + 1}" for number in range(samples.shape[1]))
    if len(ch_names) != samples.shape[1]:
        raise UserError(f"X has {samples.shape[1]} channels, but ch_names has {len(ch_names)}.")
    if not sfreq or not sfreq > 0:
        raise UserError("An array needs its sampling rate. Give sfreq, in hertz.")
    if not (seconds := int((samples.shape[2] + 0.5) / sfreq)):
        raise UserError(f"Epochs of {samples.shape[2]} samples at {sfreq:g} Hz are under a second.")
    if units == "auto":
        units = _automatic_units(samples, fitted_units)
    if units not in MICROVOLTS:
        raise UserError(f"units cannot be {units!r}. Give auto, {', '.join(MICROVOLTS)}.")
    samples = samples[..., : round(seconds * sfreq)] * np.float32(MICROVOLTS[units])
    return EpochSignal(samples, seconds, tuple(ch_names), contacts, bad, units=units, named=named)


def _automatic_units(samples: np.ndarray, fitted: Units) -> Units:
    deviation = np.median(samples.std(axis=2).max(axis=1))
    likely: Units = "V" if deviation < _LARGEST_VOLTS else "uV"
    if fitted not in ("auto", likely):
        log.warning(
            "X is read in %s, as in fit, but its deviation of %.2g suggests %s. If that is its "
            "unit, convert it or call set_params(units=%r).",
            *(fitted, deviation, likely, likely),
        )
    return likely if fitted == "auto" else fitted


def _checked(epochs: Any) -> np.ndarray:
    remedy = "Give an mne.Epochs, or an array of [epoch, channel, sample]."
    try:
        samples = np.asarray(epochs, np.float32)
    except (TypeError, ValueError) as error:
        raise UserError(f"Cannot read X ({error}). {remedy}") from None
    if samples.ndim != 3 or not samples.size:
        raise UserError(f"X has the shape {samples.shape}. {remedy}")
    if len(wrong := np.flatnonzero(~np.isfinite(samples).all(axis=(1, 2)))):
        raise UserError(f"Epoch {wrong[0]} of X holds NaN or infinity. Repair it or drop it.")
    return samples
