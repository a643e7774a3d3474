"""Logistic regression on log band power, for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_band_power.py --config.data.root=DIR

It fits in seconds. docs/results/leaderboard.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="band_power", model="band_power")
    config.data.task = "detection"
    config.data.channels = "common"
    config.split.kind = "holdout"
    config.train.augment = False
    config.train.sampling = "natural"
    return config
