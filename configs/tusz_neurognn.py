"""NeuroGNN (Hajisafi et al., 2024): four seizure classes from 12-s clips of TUSZ.

python -m eegjax.launch --config=configs/tusz_neurognn.py --config.data.root=TUSZ

Wu et al. report a weighted F1 of 0.647 on v1.5.2; we have not run this on TUSZ.
Without --config.model.semantics=FILE.npy this is a variant; see docs/methods/baselines.md.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config


def get_config() -> ConfigDict:
    config = default_config(model="neurognn")
    config.train.learning_rate = 2e-4
    return config
