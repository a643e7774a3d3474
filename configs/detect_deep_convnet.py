"""The Deep ConvNet (Schirrmeister et al., 2017) for seizure detection on any corpus.

python -m eegjax.launch --config=configs/detect_deep_convnet.py --config.data.root=DIR

docs/results/all-methods.md has its scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("detect_eegnet"), {"model.name": "deep_convnet"})
