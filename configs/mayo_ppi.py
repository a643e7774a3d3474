"""PPi (Yuan et al., 2023) on MAYO: pathological 3-s segments, over the paper's six patient groups.

python -m eegjax.launch --config=configs/mayo_ppi.py --config.data.root=DATASET_MAYO

The paper reports an F2 of 0.611; we have not run this on MAYO. See docs/methods/ppi.md.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="ppi", model="ppi")
    config.data.task = "detection"
    config.data.channels = "all"
    config.data.per_channel = True
    config.data.clip_seconds = 3  # a second with one of context on each side
    config.data.rate = 500
    config.data.notch = 60.0
    config.train.epochs = 20
    config.train.batch_size = 128
    config.train.learning_rate = 1e-4
    config.train.weight_decay = 0.0
    config.train.augment = False
    return config
