"""The filtered signal that raw-signal models read in place of spectra.

It is resampled by FFT to `data.rate`. `data.notch` removes the mains frequency and its harmonics,
each with a notch a thirtieth of that frequency wide. The high-pass and low-pass are fourth-order
Butterworth filters. Each filter is applied as the gain of running it forwards and then backwards,
so it shifts no phase, on blocks with 8-s margins. At a gap or an end the signal is mirrored, which
lets some mains hum through for a fraction of a second.
"""

import dataclasses

import numpy as np

_ORDER = 4
_NOTCH_QUALITY = 30


@dataclasses.dataclass(frozen=True)
class Waveform:
    """In hertz. A filter at 0 is left out."""

    rate: int
    notch: float = 0.0
    highpass: float = 0.0
    lowpass: float = 0.0

    def gain(self, hertz: np.ndarray) -> np.ndarray:
        """|H|² of the IIR filters: what running them forwards and then backwards does."""
        gain = np.ones(len(hertz))
        if self.highpass:
            gain *= 1 - butterworth(hertz, self.highpass)
        if self.lowpass:
            gain *= butterworth(hertz, self.lowpass)
        if self.notch:
            for line in np.arange(self.notch, self.rate / 2 + 1, self.notch):
                gain *= notch(hertz, line, self.notch / _NOTCH_QUALITY)
        return gain


def butterworth(hertz: np.ndarray, cutoff: float) -> np.ndarray:
    """|H|² = 1 / (1 + (f/f_c)²ⁿ) of a low-pass filter of order n."""
    return np.asarray(1 / (1 + (hertz / cutoff) ** (2 * _ORDER)))


def notch(hertz: np.ndarray, centre: float, width: float) -> np.ndarray:
    """|H|² = (f² − f₀²)² / ((f² − f₀²)² + (f·B)²) of a second-order notch, B wide."""
    distance = (hertz**2 - centre**2) ** 2
    return np.asarray(distance / (distance + (hertz * width) ** 2))
