"""PPi by the seconds of context on each side of a segment: Figure 5 of Yuan et al. (2023).

eegjax sweep --config=configs/sweeps/ppi_context.py --config.data.root=DIR

It needs continuous recordings. On their private SEEG, the paper's scores rise with the context.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override
from eegjax.sweeps import Sweep, Variant, grid


def get_config() -> ConfigDict:
    return override(load_config("detect_ppi"), {"split.kind": "folds"})


def get_sweep() -> Sweep:
    shortest = Variant({"data.context_seconds": 1}, "context_seconds=1")
    variants = grid({"data.context_seconds": (1, 2, 3, 5, 7)})
    return Sweep(variants, baseline=shortest, score="segments.f2")
