"""The recommended detector, for any scalp montage that gives two pairs or more.

python -m eegjax.launch --config=configs/detect_scalp.py --config.data.root=DIR

Add further corpora with --config.data.others=DIR2,DIR3. The cache takes 0.2 GB for each hour of
EEG, most of it for train.conditions. docs/methods/scalp.md describes the recipe and has its scores.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config

# Gain, reference, sampling rate and mains do not reach this model's input. Bridges, sweat, the
# heartbeat and flat electrodes are left out, so that an audit meets kinds it never trained on.
CONDITIONS = (
    "filters,line,filters+line,readjusted,missing_electrodes,noisy_electrode,pops,blinks,muscle,"
    "chewing,movement"
)


def get_config() -> ConfigDict:
    config = default_config(model="scalp")
    config.data.task = "detection"
    config.data.montage = "pairs"
    config.data.segment_seconds = 2
    config.data.context_seconds = 5
    config.data.hop_seconds = 2
    config.split.kind = "holdout"
    config.train.conditions = CONDITIONS
    config.train.sampling = "by_corpus"
    config.train.overlap = 0.5
    config.train.augment = False
    config.train.batch_size = 64
    config.train.epochs = 10
    config.train.steps_per_epoch = 100
    config.train.learning_rate = 3e-3
    config.train.weight_decay = 1e-3
    config.train.alarms_per_day = 12.0
    return config
