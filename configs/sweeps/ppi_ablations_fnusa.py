"""ppi_ablations on FNUSA, beside the paper's figures for that corpus.

eegjax sweep --config=configs/sweeps/ppi_ablations_fnusa.py --config.data.root=DATASET_FNUSA
"""

import dataclasses

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Published, Sweep, Variant, load_sweep

# Precision, recall, F1 and F2.
FNUSA = {
    "PPi, no brain regions": (0.7173, 0.7081, 0.7061, 0.7055),
    "no channel discrimination": (0.5846, 0.5939, 0.5605, 0.5727),
    "no context swapping": (0.4769, 0.5053, 0.4679, 0.4842),
    "no pretraining": (0.6900, 0.4429, 0.5304, 0.4729),
    "no reconstruction": (0.6078, 0.6231, 0.5948, 0.6002),
    "no band powers": (0.6289, 0.5448, 0.5677, 0.5513),
    "no self-attention": (0.6514, 0.6691, 0.6217, 0.6398),
    "no background subtraction": (0.5783, 0.5020, 0.5168, 0.5028),
}


def get_config() -> ConfigDict:
    return load_config("fnusa_ppi")


def get_sweep() -> Sweep:
    sweep = load_sweep("sweeps/ppi_ablations")
    return dataclasses.replace(sweep, variants=list(map(_quoting, sweep.variants)))


def _quoting(row: Variant) -> Variant:
    if row.published is None:
        return row
    pairs = zip(row.published.scores, FNUSA[row.label], strict=True)
    scores = {name: (value,) for name, value in pairs}
    return dataclasses.replace(
        row, published=Published("Yuan et al. (2023), Table 2, on FNUSA", scores)
    )
