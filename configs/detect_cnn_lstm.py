"""CNN-LSTM (Ahmedt-Aristizabal et al., 2020) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_cnn_lstm.py --config.data.root=DIR

docs/results/all-methods.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("detect_dist_dcrnn"), {"model.name": "cnn_lstm"})
