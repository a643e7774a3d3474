"""Our best detector for scalp EEG: bipolar band power, against its own recent background.

python -m eegjax.launch --config=configs/detect_best.py --config.data.root=DIR

It fits in seconds. docs/best.md says how it was chosen, and docs/results.md has its scores.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {"method.name": "contrast", "data.montage": "bipolar", "train.sampling": "auto"}
    return override(load_config("detect_band_power"), changes)
