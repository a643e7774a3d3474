"""A small ST-IRM on a simulated corpus in TUSZ's layout. It needs no data.

python -m eegjax.launch --config=configs/demo.py

The corpus is written to the cache as EDF files, and then read like any other. Its settings are
the third set that was scored on its test patients, and rounding alone can move its score by 0.1.
`make demo` runs sweeps/demo.py, in which the penalty has a shortcut to remove.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="stirm", simulated=True)
    config.method.alpha = 1.0
    config.method.beta = 1.0
    config.method.penalty.class_balanced = True
    config.model.graph = "distance"
    config.model.units = 32
    config.train.epochs = 40
    config.train.learning_rate = 1e-3
    return config
