"""LSTM (Tang et al., 2022) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_lstm.py --config.data.root=DIR

docs/results/leaderboard.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("detect_dist_dcrnn"), {"model.name": "lstm"})
