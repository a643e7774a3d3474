"""Franceschi et al. (2019) on MAYO, with PPi's clips and split.

python -m eegjax.launch --config=configs/mayo_franceschi.py --config.data.root=DATASET_MAYO

Yuan et al. report an F2 of 0.352; we have not run this. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "franceschi",
        "method.name": "franceschi",
        "train.epochs": 15,
        "train.steps_per_epoch": 100,
        "train.batch_size": 10,
        "train.learning_rate": 1e-3,
        "train.schedule": "constant",
    }
    return override(load_config("mayo_ppi"), changes)
