"""EEGNet (Lawhern et al., 2018), trained and tested within each of seven Helsinki infants.

python -m eegjax.launch --config=configs/helsinki_eegnet.py --config.data.root=HELSINKI

The APE-cosine paper reports a mean AUROC of 0.916; we have not run this on Helsinki.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(method="erm", model="eegnet")
    config.data.task = "detection"
    config.data.selection = "purity"
    config.data.channels = "double-banana"
    config.data.clip_seconds = 4
    config.data.notch = 50.0
    config.data.highpass = 0.5
    config.data.lowpass = 50.0
    config.split.kind = "patient_specific"
    config.split.validation = 0.25
    config.train.epochs = 50
    config.train.batch_size = 64
    config.train.learning_rate = 1e-3
    config.train.schedule = "constant"
    config.train.weight_decay = 0.0
    config.train.augment = False
    config.train.sampling = "natural"
    config.train.overlap = 0.25
    return config
