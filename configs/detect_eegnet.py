"""EEGNet (Lawhern et al., 2018) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_eegnet.py --config.data.root=DIR

It scores each 12-s clip by the mean of three 4-s segments. docs/results/leaderboard.md has its
scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="erm", model="eegnet")
    config.data.task = "detection"
    config.data.channels = "common"
    config.data.segment_seconds = 4
    config.data.highpass = 0.5
    config.data.lowpass = 40.0  # below the mains, whichever they are
    config.split.kind = "holdout"
    config.train.epochs = 20
    config.train.batch_size = 32
    config.train.learning_rate = 1e-3
    config.train.overlap = 0.25
    return config
