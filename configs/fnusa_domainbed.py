"""mayo_domainbed on FNUSA, whose mains frequency is not MAYO's.

python -m eegjax.launch --config=configs/fnusa_domainbed.py --config.data.root=DATASET_FNUSA

For CORAL over a TCN, Yuan et al. report an F2 of 0.538. We have not run this on FNUSA.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("mayo_domainbed"), {"data.notch": 50.0})
