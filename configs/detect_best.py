"""Bipolar band power, against its own recent background. Use detect_scalp instead.

python -m eegjax.launch --config=configs/detect_best.py --config.data.root=DIR

It fits in seconds, but reads absolute power, so another gain or a steady line can keep it in alarm.
docs/methods/band-power.md says how it was chosen, and docs/results/leaderboard.md has its scores.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {"method.name": "contrast", "data.montage": "bipolar", "train.sampling": "auto"}
    return override(load_config("detect_band_power"), changes)
