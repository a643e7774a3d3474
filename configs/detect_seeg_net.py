"""A small SEEG-Net (Wang et al., 2022) for seizure detection on each channel of any corpus.

python -m eegjax.launch --config=configs/detect_seeg_net.py --config.data.root=DIR

Set data.notch to the mains frequency. See docs/methods/signal-baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "seeg_net",
        "method.name": "seeg_net",
        "model.filters": 16,
        "model.units": 32,
    }
    return override(load_config("detect_sicr"), changes)
