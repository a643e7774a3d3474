"""ST-IRM as printed (Wu et al., 2024) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_stirm.py --config.data.root=DIR

docs/results/leaderboard.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="stirm")
    config.data.task = "detection"
    config.data.channels = "common"
    config.split.kind = "holdout"
    config.train.epochs = 20
    return config
