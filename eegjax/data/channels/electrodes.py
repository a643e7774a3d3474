"""Where scalp electrodes are, and which is whose mirror image."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from eegjax.errors import UserError, listing

# Tang et al.'s order, which their released weights do not depend on but their arrays do.
TEN_TWENTY = tuple("FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ".split())  # noqa: SIM905

# Degrees from Cz, and from the nose towards the right ear; the left side is the mirror image.
# These give Tang et al.'s distance graph, which MNE's positions do not.
_ANGLES = {
    "CZ": (0, 0),
    "FZ": (45, 0),
    "C4": (45, 90),
    "PZ": (45, 180),
    "F4": (60.161, 39.257),
    "P4": (60.161, 140.743),
    "FP2": (90, 18),
    "F8": (90, 54),
    "T4": (90, 90),
    "T6": (90, 126),
    "O2": (90, 162),
}
# TUSZ's anterior temporal electrodes lie closest to these.
_STAND_INS = {"T1": "FT9", "T2": "FT10"}
_NAME = re.compile(r"[ACFIMNOPT]{1,3}(Z|\d\d?H?)")
# Begins the name of a channel that has no place on the scalp.
CONTACT = "iEEG "


def is_electrode(name: str) -> bool:
    if name in TEN_TWENTY:
        return True
    # The pattern spares most files the wait for MNE.
    return bool(_NAME.fullmatch(name)) and _STAND_INS.get(name, name) in _other_positions()


def is_contact(channel: str) -> bool:
    return channel.startswith(CONTACT)


def positions(channels: Sequence[str]) -> np.ndarray:
    """Each channel's place as [channel, (right, front, up)] in a head of radius 1.

    A bipolar channel lies midway between its electrodes.
    """
    if contacts := list(filter(is_contact, channels)):
        raise UserError(
            f"The distance graph needs scalp electrodes, not {listing(contacts, 3)}. "
            "Set model.graph=correlation, or choose a model without a graph."
        )
    return np.array([np.mean([_position(e) for e in name.split("-")], axis=0) for name in channels])


def mirror_order(channels: Sequence[str]) -> np.ndarray:
    """The permutation that swaps hemispheres. A channel without a partner stays in place."""
    # Amplitude spectra ignore polarity, so C3-CZ is the partner of CZ-C4.
    places = {frozenset(name.split("-")): index for index, name in enumerate(channels)}
    partners = (frozenset(() if is_contact(n) else map(_mirror, n.split("-"))) for n in channels)
    return np.array([places.get(partner, index) for index, partner in enumerate(partners)])


def interpolation(known: Sequence[str], wanted: Sequence[str]) -> np.ndarray:
    """[wanted, known] weights of Perrin et al.'s (1989) spherical spline. Each row sums to 1."""
    order = np.arange(1, 51)
    series = np.append(0, (2 * order + 1) / (order * (order + 1.0)) ** 4 / (4 * np.pi))
    cosines = positions([*known, *wanted]) @ positions(known).T
    kernel = np.column_stack(
        [np.polynomial.legendre.legval(cosines, series), np.ones(len(cosines))]
    )
    count = len(known)
    system = np.vstack([kernel[:count] + 1e-5 * np.eye(count, count + 1), [*[1] * count, 0]])
    return np.asarray(kernel[count:] @ np.linalg.pinv(system)[:, :count])


def _mirror(name: str) -> str:
    """Odd numbers are on the left, and the next even number is opposite."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + int(number[0]) % 2 * 2 - 1), name)


def _position(name: str) -> np.ndarray:
    if name not in TEN_TWENTY:
        return _other_positions()[_STAND_INS.get(name, name)]
    side = 1 if name in _ANGLES else -1
    polar, azimuth = np.radians(_ANGLES[name if side == 1 else _mirror(name)])
    across = np.sin(polar)
    return np.array([side * across * np.sin(azimuth), across * np.cos(azimuth), np.cos(polar)])


@functools.cache
def _other_positions() -> dict[str, np.ndarray]:
    """MNE's 10-05 template, projected onto the sphere that fits its 10-20 electrodes best."""
    import mne

    # MNE 1.13 renamed the template.
    head = "colin27" if "colin27_1020" in mne.channels.get_builtin_montages() else "standard"
    coarse, fine = (
        mne.channels.make_standard_montage(f"{head}_{system}").get_positions()["ch_pos"]
        for system in ("1020", "1005")
    )
    places = {name.upper(): place for name, place in (fine | coarse).items()}
    points = np.array(list(coarse.values()))
    design = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(design, (points**2).sum(axis=1))[0][:3]
    return {name: (p - centre) / np.linalg.norm(p - centre) for name, p in places.items()}
