"""PPi (Yuan et al., 2023) on FNUSA, which differs from MAYO in its mains frequency.

python -m eegjax.launch --config=configs/fnusa_ppi.py --config.data.root=DATASET_FNUSA

The paper reports an F2 of 0.706; we have not run this on FNUSA. See docs/methods/ppi.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("mayo_ppi"), {"data.notch": 50.0})
