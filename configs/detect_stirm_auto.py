"""ST-IRM that finds its own environments, for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_stirm_auto.py --config.data.root=DIR

docs/methods/environments.md has the method, and docs/results/ablations.md what it gains.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config


def get_config() -> ConfigDict:
    config = load_config("detect_stirm")
    config.method = load_config("tusz_stirm_auto").method
    return config
