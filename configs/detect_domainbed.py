"""DomainBed's algorithms for seizure detection on each channel of any corpus, a second at a time.

python -m eegjax.launch --config=configs/detect_domainbed.py --config.data.root=DIR \
    --config.method.name=vrex --config.model.name=minirocket

Without the last two flags it is CORAL over a TCN. Set data.notch to the mains frequency. See
docs/methods/generalisation.md.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="coral", model="tcn")
    config.data.task = "detection"
    config.data.channels = "all"
    config.data.per_channel = True
    config.data.segment_seconds = 1
    config.data.rate = 128
    config.data.highpass = 0.5
    config.split.kind = "holdout"
    config.train.epochs = 10
    config.train.steps_per_epoch = 50
    config.train.batch_size = 64
    config.train.learning_rate = 1e-3
    config.train.weight_decay = 0.0
    return config
