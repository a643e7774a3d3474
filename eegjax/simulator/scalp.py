"""The 10-20 electrodes on a spherical head, and the fields that sources cast on them."""

import numpy as np

# Degrees down from the vertex, then degrees from the nose towards the right ear.
_ANGLES = {
    "FP1": (90, -18),
    "FP2": (90, 18),
    "F3": (60, -39),
    "F4": (60, 39),
    "C3": (45, -90),
    "C4": (45, 90),
    "P3": (60, -141),
    "P4": (60, 141),
    "O1": (90, -162),
    "O2": (90, 162),
    "F7": (90, -54),
    "F8": (90, 54),
    "T3": (90, -90),
    "T4": (90, 90),
    "T5": (90, -126),
    "T6": (90, 126),
    "FZ": (45, 0),
    "CZ": (0, 0),
    "PZ": (45, 180),
    "A1": (125, -90),
    "A2": (125, 90),
}
ELECTRODES = tuple(_ANGLES)
EARS = ("A1", "A2")
SCALP = tuple(name for name in ELECTRODES if name not in EARS)


def point(down: float, around: float) -> np.ndarray:
    """The unit vector (right, front, up) at these angles in degrees."""
    polar, azimuth = np.radians([down, around])
    ring = np.sin(polar)
    return np.array([ring * np.sin(azimuth), ring * np.cos(azimuth), np.cos(polar)])


POSITIONS = np.stack([point(*angles) for angles in _ANGLES.values()])


def rows(*names: str) -> list[int]:
    """Where these electrodes are in arrays ordered as `ELECTRODES`."""
    return [ELECTRODES.index(name) for name in names]


def position(name: str) -> np.ndarray:
    return POSITIONS[ELECTRODES.index(name)]


def distance(source: np.ndarray) -> np.ndarray:
    """Radians over the scalp from `source` to each electrode. Neighbours are about 0.7 apart."""
    return np.arccos(np.clip((POSITIONS * source).sum(axis=1), -1, 1))


def field(source: np.ndarray, width: float) -> np.ndarray:
    """The share of a source's peak potential at each electrode: a Gaussian of `width` radians."""
    return np.exp(-0.5 * (distance(source) / width) ** 2)


def project(fields: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Fields [source, electrode] times waves [source, sample], as [electrode, sample]."""
    # Unlike a BLAS product, einsum rounds alike whatever the number of threads.
    return np.einsum("se,st->et", fields.astype(np.float32), sources.astype(np.float32))
