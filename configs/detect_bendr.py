"""A small BENDR (Kostas et al., 2021) for seizure detection on each channel of any corpus.

python -m eegjax.launch --config=configs/detect_bendr.py --config.data.root=DIR

Set data.notch to the mains frequency. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "bendr",
        "method.name": "bendr",
        "model.filters": 32,
        "model.layers": 2,
        "model.heads": 4,
        "model.feedforward": 192,
        "method.pretrain_learning_rate": 1e-3,
        "method.pretrain_weight_decay": 0.0,
    }
    return override(load_config("detect_sicr"), changes)
