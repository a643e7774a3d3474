"""Table 1 of the PPi paper on FNUSA; see ppi_table1.

eegjax sweep --config=configs/sweeps/ppi_table1_fnusa.py --config.data.root=DATASET_FNUSA
"""

from ml_collections import ConfigDict

from eegjax.config import call_in_file, default_config, find_config
from eegjax.sweeps import Sweep


def get_config() -> ConfigDict:
    return default_config()


def get_sweep() -> Sweep:
    return call_in_file(find_config("sweeps/ppi_table1"), "get_fnusa_sweep")
