"""APE-cosine on any corpus: each patient in turn is the target, with two labelled minutes.

python -m eegjax.launch --config=configs/detect_ape_cosine.py --config.data.root=DIR

This measures what adapting gains; `eegjax adapt` does it for one new patient.
docs/results/all-methods.md has scores on real EEG.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    config = override(load_config("detect_eegnet"), {"method.name": "ape_cosine"})
    config.split.kind = "each_patient"
    config.split.labelled_seconds = 120
    config.train.batch_size = 16  # of each of a step's four blocks
    config.train.steps_per_epoch = 50
    config.train.epochs = 10
    return config
