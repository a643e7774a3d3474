"""Dist-DCRNN (Tang et al., 2022) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_dist_dcrnn.py --config.data.root=DIR

docs/results/leaderboard.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="erm")
    config.data.task = "detection"
    config.data.channels = "common"
    config.split.kind = "holdout"
    config.model.graph = "distance"
    config.train.epochs = 20
    return config
