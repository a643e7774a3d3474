"""MSTGCN (Jia et al., 2021) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_mstgcn.py --config.data.root=DIR

docs/results/all-methods.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    config = override(load_config("detect_dist_dcrnn"), {"model.name": "mstgcn"})
    config.train.learning_rate = 5e-5
    config.train.weight_decay = 0.0
    return config
