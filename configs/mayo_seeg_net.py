"""SEEG-Net (Wang et al., 2022) on MAYO, with PPi's clips and split.

python -m eegjax.launch --config=configs/mayo_seeg_net.py --config.data.root=DATASET_MAYO

Yuan et al. report an F2 of 0.442; we have not run this. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "seeg_net",
        "method.name": "seeg_net",
        "train.learning_rate": 1e-3,
    }
    return override(load_config("mayo_ppi"), changes)
