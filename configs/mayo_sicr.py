"""SICR (Jeon et al., 2021) on MAYO, with PPi's clips and split.

python -m eegjax.launch --config=configs/mayo_sicr.py --config.data.root=DATASET_MAYO

Yuan et al. report an F2 of 0.051; we have not run this. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "sicr",
        "method.name": "sicr",
        "train.epochs": 100,
        "train.batch_size": 40,
        "train.learning_rate": 1e-3,
        "train.weight_decay": 0.05,
    }
    return override(load_config("mayo_ppi"), changes)
