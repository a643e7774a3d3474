"""The APE-cosine paper's search ranges for all six methods, on one network.

eegjax sweep --config=configs/sweeps/helsinki_search.py --config.data.root=HELSINKI

Each target chooses each method's settings on its own validation clips, and the "Nested" columns
score those choices. --config.model.name chooses another network, and helsinki_tuning is APE-cosine
alone. We have not run this on Helsinki.
"""

import dataclasses

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, grid

SIZES = {"train.batch_size": [32, 64, 128]}
APE = [
    {
        "method.attraction": [alpha],
        "method.exploration": [beta],
        "method.perturbation": [gamma],
        # Under APE-cosine, 0.1, 0.3 and 0.7 select nothing or everything, and warn.
        "method.threshold": [0.1, 0.3, 0.5, 0.7],
    }
    for alpha, beta, gamma in ((10.0, 1.0, 10.0), (1.0, 0.1, 1.0))
]
RANGES: dict[str, list[dict[str, list[float]]]] = {
    "source_only": [{}],
    "source_target": [{}],
    "ent": [{}],
    "mme": [{"method.entropy_weight": [0.01, 0.05, 0.1, 0.2]}],
    "ape": APE,
    "ape_cosine": APE,
}


def get_config() -> ConfigDict:
    return load_config("helsinki_ape_cosine")


def get_sweep() -> Sweep:
    variants = [
        variant
        for method, ranges in RANGES.items()
        for axes in ranges
        for variant in grid({"method.name": [method], **axes, **SIZES}, family=method)
    ]
    # Naming one of source-only's rows holds each method's nested score against its nested score.
    first = variants[0]
    compared = [
        own if own.family == first.family else dataclasses.replace(own, compared_with=first.name)
        for own in variants
    ]
    return Sweep(compared, seeds=(0,), baseline=None, score="patient_auroc")
