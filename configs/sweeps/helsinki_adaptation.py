"""Six methods on three networks, with each infant as the target (the APE-cosine paper's Figure 3).

eegjax sweep --config=configs/sweeps/helsinki_adaptation.py --config.data.root=HELSINKI

Each is compared with source-only on the same network. We have not run this on Helsinki.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, Variant


def get_config() -> ConfigDict:
    return load_config("helsinki_ape_cosine")


def get_sweep() -> Sweep:
    variants = [
        Variant(
            {"model.name": model, "method.name": method},
            f"{model}, {method}",
            compared_with=f"{model}, source_only",
        )
        for model in ("eegnet", "deep_convnet", "shallow_convnet")
        for method in ("source_only", "source_target", "ent", "mme", "ape", "ape_cosine")
    ]
    return Sweep(variants, baseline=None, score="patient_auroc")
