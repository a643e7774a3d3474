"""Franceschi et al. (2019) for seizure detection on each channel of any corpus.

python -m eegjax.launch --config=configs/detect_franceschi.py --config.data.root=DIR

Set data.notch to the mains frequency. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "franceschi",
        "method.name": "franceschi",
        "train.batch_size": 10,
        "train.steps_per_epoch": 150,
        "train.schedule": "constant",
        "train.weight_decay": 0.0,
    }
    return override(load_config("detect_sicr"), changes)
