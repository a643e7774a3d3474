"""Training clips together with their copies under recording conditions."""

from collections.abc import Sequence

import numpy as np

from eegjax.data.clips.table import Clips, concatenated


def with_copies(
    clips: Clips, train: np.ndarray, copies: Sequence[Clips]
) -> tuple[Clips, np.ndarray]:
    """`clips` followed by the `copies`, and `train` with the copies of its clips and no others."""
    if not copies:
        return clips, train
    table = concatenated([clips, *copies])
    names = np.unique([item.name for item in table.recordings], return_inverse=True)[1]
    keys = names[table.recording] + 1j * table.start
    return table, np.flatnonzero(np.isin(keys, keys[train]))
