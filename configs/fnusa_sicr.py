"""SICR (Jeon et al., 2021) on FNUSA, whose mains frequency is not MAYO's.

python -m eegjax.launch --config=configs/fnusa_sicr.py --config.data.root=DATASET_FNUSA

Yuan et al. report an F2 of 0.080; we have not run this. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("mayo_sicr"), {"data.notch": 50.0})
