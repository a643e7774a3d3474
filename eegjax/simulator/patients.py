"""Who is in the corpus: subset, resting EEG, equipment and habitual seizure."""

import dataclasses
import math
from typing import Literal

import numpy as np

from eegjax.corpora.recording import Subset

# The share of patients whose habitual seizure is of each type.
_SHARES = {
    "fnsz": 0.53,
    "gnsz": 0.2,
    "cpsz": 0.14,
    "spsz": 0.03,
    "absz": 0.045,
    "tnsz": 0.02,
    "tcsz": 0.025,
    "mysz": 0.01,
}
_ONE_PER_CLASS = ("fnsz", "gnsz", "absz", "tcsz")
# Left-sided foci as in `scalp.point`, with their shares: temporal, frontal, central, posterior.
_FOCI = {(90, -70): 0.35, (88, -105): 0.25, (65, -45): 0.15, (55, -95): 0.15, (75, -135): 0.1}


@dataclasses.dataclass(frozen=True)
class Background:
    """A patient's EEG between seizures. Amplitudes are RMS microvolts before `gain`."""

    gain: float  # skull and scalp scale all cerebral activity alike
    exponent: float  # power falls as 1 / f ** exponent
    alpha_hertz: float
    alpha: float
    theta: float
    beta: float
    muscle: float
    line: float
    blinks_per_second: float
    pulse_hertz: float
    line_hertz: int = 60


@dataclasses.dataclass(frozen=True)
class Patient:
    number: int  # eight digits, from which each layout derives its identifier
    subset: Subset
    age: int
    sex: Literal["F", "M"]
    type: str  # of most of their seizures
    focus: tuple[float, float]  # as in `scalp.point`
    tempo: float  # from 0 to 1: where their seizures lie in their type's range of frequencies
    background: Background
    site: str = "A"


def draw_patients(rng: np.random.Generator, count: int) -> list[Patient]:
    # TUSZ's own identifiers are small numbers, and these must not be taken for them.
    numbers = iter(20_000_000 + rng.choice(80_000_000, count, replace=False))
    return [
        _patient(rng, int(next(numbers)), subset, kind)
        for subset, size in subset_sizes(count).items()
        for kind in habitual_types(size, every_type=subset == "train" and size >= 20)
    ]


def subset_sizes(patients: int) -> dict[Subset, int]:
    """About 60/15/25, with room for every class in each subset once training keeps half."""
    least = len(_ONE_PER_CLASS) if patients >= 4 * len(_ONE_PER_CLASS) else 1
    validation, test = (max(least, round(share * patients)) for share in (0.15, 0.25))
    return {"train": patients - validation - test, "validation": validation, "test": test}


def habitual_types(size: int, every_type: bool) -> list[str]:
    """Types for `size` patients. Quotas, since a random draw would often miss a rare class."""
    types = list(_SHARES if every_type else _ONE_PER_CLASS)[:size]
    while len(types) < size:
        types.append(max(_SHARES, key=lambda kind: _SHARES[kind] * size - types.count(kind)))
    return types


def _patient(rng: np.random.Generator, number: int, subset: Subset, kind: str) -> Patient:
    def around(median: float, sigma: float) -> float:
        return rng.lognormal(math.log(median), sigma)

    down, azimuth = rng.choice(list(_FOCI), p=list(_FOCI.values())) + rng.normal(0, 7, 2)
    return Patient(
        number=number,
        subset=subset,
        age=int(rng.integers(5, 17) if kind == "absz" else rng.integers(16, 86)),
        sex="F" if rng.random() < 0.5 else "M",
        type=kind,
        focus=(float(down), float(azimuth * rng.choice([-1, 1]))),
        tempo=rng.random(),
        background=Background(
            gain=around(1, 0.2),
            exponent=rng.uniform(1.5, 2.1),
            alpha_hertz=rng.uniform(8.3, 11.3),
            alpha=around(11, 0.35),
            theta=around(3, 0.4),
            beta=around(1.8, 0.35),
            muscle=around(2, 0.6),
            line=around(1, 0.7),
            blinks_per_second=around(0.15, 0.5),
            pulse_hertz=rng.uniform(1.0, 1.5),
        ),
    )
