"""The Deep ConvNet (Schirrmeister et al., 2017), within each of seven Helsinki infants.

python -m eegjax.launch --config=configs/helsinki_deep_convnet.py --config.data.root=HELSINKI

The APE-cosine paper reports a mean AUROC of 0.926; we have not run this on Helsinki.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    return override(load_config("helsinki_eegnet"), {"model.name": "deep_convnet"})
