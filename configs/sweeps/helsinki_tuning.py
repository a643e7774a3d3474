"""APE-cosine with its paper's tuning: each target chooses among 24 settings.

eegjax sweep --config=configs/sweeps/helsinki_tuning.py --config.data.root=HELSINKI

The result is the "Nested" score. These are helsinki_search's rows for APE-cosine and source-only,
so the two sweeps can share a --workdir. We have not run this on Helsinki.
"""

import dataclasses

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, load_sweep


def get_config() -> ConfigDict:
    return load_config("helsinki_ape_cosine")


def get_sweep() -> Sweep:
    search = load_sweep("sweeps/helsinki_search")
    own = [row for row in search.variants if row.family in ("source_only", "ape_cosine")]
    return dataclasses.replace(search, variants=own)
