"""SICR (Jeon et al., 2021) for seizure detection on each channel of any corpus.

python -m eegjax.launch --config=configs/detect_sicr.py --config.data.root=DIR

Set data.notch to the mains frequency. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="sicr", model="sicr")
    config.data.task = "detection"
    config.data.channels = "all"
    config.data.per_channel = True
    config.data.segment_seconds = 4
    config.data.rate = 128
    config.data.highpass = 0.5
    config.split.kind = "holdout"
    config.train.epochs = 10
    config.train.steps_per_epoch = 50
    config.train.learning_rate = 1e-3
    return config
