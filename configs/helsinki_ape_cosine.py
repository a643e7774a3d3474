"""APE-cosine: each of seven Helsinki infants in turn is the target, with two labelled minutes.

python -m eegjax.launch --config=configs/helsinki_ape_cosine.py --config.data.root=HELSINKI

We have not run this on Helsinki.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    config = override(load_config("helsinki_eegnet"), {"method.name": "ape_cosine"})
    config.split.kind = "each_patient"
    config.split.labelled_seconds = 120
    config.split.validation = 0.2
    return config
