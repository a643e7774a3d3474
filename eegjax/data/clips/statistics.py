"""What is fitted on training clips before training: normalisation and mean spectra."""

import numpy as np

from eegjax.data.clips.features import FLOOR
from eegjax.data.clips.table import Clips

# Enough for three significant digits; the caps keep start-up time flat as a corpus grows.
_NORMALISATION_CLIPS = 4096
_SPECTRUM_CLIPS = 256


def normalisation(clips: Clips, indices: np.ndarray) -> tuple[float, float]:
    """One mean and one deviation over every second, channel and bin."""
    count, total, squares = 0, 0.0, 0.0
    for index in evenly(indices, _NORMALISATION_CLIPS):
        values = clips.features(index).astype(np.float64)
        count, total, squares = (
            count + values.size,
            total + values.sum(),
            squares + np.sum(values**2),
        )
    mean = total / count
    return mean, float(np.sqrt(max(squares / count - mean**2, 1e-12)))


def mean_spectrum(clips: Clips, indices: np.ndarray) -> np.ndarray:
    """The log spectrum averaged over these clips, their seconds and their channels."""
    chosen = evenly(indices, _SPECTRUM_CLIPS)
    spectra = (clips.features(index) for index in chosen)
    if clips.format.waveform:
        spectra = (np.log(np.abs(np.fft.rfft(samples)) + FLOOR) for samples in spectra)
    return np.mean([own.mean(axis=(0, 1)) for own in spectra], axis=0)


def evenly(indices: np.ndarray, most: int) -> np.ndarray:
    """All of `indices`, or `most` of them evenly spaced."""
    return indices[np.linspace(0, len(indices) - 1, min(most, len(indices))).round().astype(int)]
