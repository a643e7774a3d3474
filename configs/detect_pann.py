"""PANN-DCRNN (Zhang et al., 2024) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_pann.py --config.data.root=DIR

docs/results/all-methods.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("detect_dist_dcrnn"), {"method.name": "pann"})
