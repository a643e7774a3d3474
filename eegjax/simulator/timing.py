"""When recordings start, how long they last, and where a few long seizures fall in them."""

import datetime

import numpy as np
import scipy.fft

_SHORTEST_SEIZURE = 10  # seconds, as electrographic seizures are usually defined


def draw_start(rng: np.random.Generator) -> datetime.datetime:
    return datetime.datetime(2010, 1, 1) + datetime.timedelta(minutes=int(rng.integers(2_000_000)))


def draw_length(rng: np.random.Generator, typical: int) -> int:
    """Whole seconds near `typical`, of a length that the FFT is quick on."""
    wanted = max(30, round(typical * rng.uniform(0.75, 1.2)))
    return int(scipy.fft.next_fast_len(wanted, real=True))


def draw_spans(
    rng: np.random.Generator, seconds: int, every: float, median: float
) -> list[tuple[float, float]]:
    """Onset and duration of a seizure in each `every` seconds, of which it fills at most half."""
    count = max(1, round(seconds / every))
    slot = seconds / count
    durations = np.clip(median * rng.lognormal(0, 0.4, count), _SHORTEST_SEIZURE, slot / 2)
    onsets = slot * np.arange(count) + (slot - durations) * rng.uniform(0.3, 0.8, count)
    return list(zip(onsets.round(2).tolist(), durations.round(2).tolist(), strict=True))
