"""A small PPi (Yuan et al., 2023) for seizure detection on each channel of any corpus.

python -m eegjax.launch --config=configs/detect_ppi.py --config.data.root=DIR

Set data.notch to the mains frequency. docs/methods/ppi.md has the settings for intracranial EEG,
and docs/results/leaderboard.md the scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="ppi", model="ppi")
    config.data.task = "detection"
    config.data.channels = "all"
    config.data.per_channel = True
    config.data.segment_seconds = 1
    config.data.context_seconds = 3
    config.data.rate = 128
    config.data.highpass = 0.5
    config.split.kind = "holdout"
    config.model.filters = 8
    config.model.units = 64
    config.model.layers = 1
    config.model.heads = 2
    config.method.pretrain_epochs = 12
    config.method.pretrain_learning_rate = 3e-3
    config.method.background_segments = 2
    config.train.epochs = 8
    config.train.steps_per_epoch = 50
    config.train.batch_size = 32
    config.train.learning_rate = 1e-3
    return config
