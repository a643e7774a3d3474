"""ST-IRM with a penalty that acts, for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_stirm_robust.py --config.data.root=DIR

docs/results/ablations.md has what these settings gain and what they cost.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config


def get_config() -> ConfigDict:
    config, robust = load_config("detect_stirm"), load_config("tusz_stirm_robust")
    config.method = robust.method
    config.train.learning_rate = robust.train.learning_rate
    return config
