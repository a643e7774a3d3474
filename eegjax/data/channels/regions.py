"""NeuroGNN's six brain regions, and where any scalp channel falls among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegjax.data.channels.electrodes import TEN_TWENTY, positions

REGIONS = {
    "prefrontal": ("FP1", "FP2"),
    "frontal": ("F3", "F4", "F7", "F8", "FZ"),
    "parietal": ("P3", "P4", "PZ"),
    "temporal": ("T3", "T4", "T5", "T6"),
    "occipital": ("O1", "O2"),
    "central": ("C3", "C4", "CZ"),
}
# The rows of a table of semantics.
ROWS = (*TEN_TWENTY, *REGIONS)
_REGION_OF = {name: region for region, own in REGIONS.items() for name in (region, *own)}


class Nodes(NamedTuple):
    """The channels, then a meta-node for each region that has one of them."""

    members: np.ndarray  # [region, channel], boolean
    means: np.ndarray  # [node, channel]: each node as a mean of channels
    rows: np.ndarray  # [node, row]: each node as a mean of `ROWS`


def nodes_of(channels: Sequence[str]) -> Nodes:
    """An electrode counts as the nearest of the 19. A pair is in its first electrode's region."""
    nearest = [
        (positions(name.split("-")) @ positions(TEN_TWENTY).T).argmax(axis=1) for name in channels
    ]
    homes = np.array([_REGION_OF[TEN_TWENTY[own[0]]] for own in nearest])
    present = [region for region in REGIONS if region in homes]
    members = homes == np.array(present)[:, None]
    means = np.vstack([np.eye(len(channels)), members / members.sum(axis=1, keepdims=True)])
    picks = [*nearest, *([ROWS.index(region)] for region in present)]
    return Nodes(members, means, np.array([np.eye(len(ROWS))[own].mean(axis=0) for own in picks]))


def one_hot_semantics() -> np.ndarray:
    """For each of `ROWS`: its region, its hemisphere (or neither) and itself."""
    sides = np.sign(positions(TEN_TWENTY)[:, 0].round(6)).astype(int) + 1
    return np.hstack(
        [
            np.array([_REGION_OF[row] for row in ROWS])[:, None] == np.array(list(REGIONS)),
            np.eye(3)[np.append(sides, [1] * len(REGIONS))],
            np.eye(len(ROWS)),
        ]
    )
