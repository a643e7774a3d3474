"""The APE-cosine paper's search ranges for all six methods, on one network.

eegjax sweep --config=configs/sweeps/helsinki_search.py --config.data.root=HELSINKI

--config.model.name chooses another network. Choose among a method's rows by their validation
scores. Under APE-cosine the thresholds 0.1, 0.3 and 0.7 select nothing or everything, and warn.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, grid


def get_config() -> ConfigDict:
    return load_config("helsinki_ape_cosine")


def get_sweep() -> Sweep:
    sizes = {"train.batch_size": [32, 64, 128]}
    variants = grid({"method.name": ["source_only", "source_target", "ent"], **sizes})
    variants += grid(
        {"method.name": ["mme"], "method.entropy_weight": [0.01, 0.05, 0.1, 0.2], **sizes}
    )
    for alpha, beta, gamma in ((10.0, 1.0, 10.0), (1.0, 0.1, 1.0)):
        variants += grid(
            {
                "method.name": ["ape", "ape_cosine"],
                "method.attraction": [alpha],
                "method.exploration": [beta],
                "method.perturbation": [gamma],
                "method.threshold": [0.1, 0.3, 0.5, 0.7],
                **sizes,
            }
        )
    return Sweep(variants, seeds=(0,), baseline=None, score="patient_auroc")
