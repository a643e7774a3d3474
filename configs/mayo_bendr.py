"""BENDR (Kostas et al., 2021) on MAYO, with PPi's clips and split.

python -m eegjax.launch --config=configs/mayo_bendr.py --config.data.root=DATASET_MAYO

Yuan et al. report an F2 of 0.302; we have not run this. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "bendr",
        "method.name": "bendr",
        "train.batch_size": 64,
        "train.learning_rate": 2e-5,
        "train.checkpoint_every_seconds": 600.0,
    }
    return override(load_config("mayo_ppi"), changes)
