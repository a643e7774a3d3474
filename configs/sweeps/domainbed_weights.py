"""Three weights for each of the five algorithms that can collapse at DomainBed's own.

eegjax sweep --config=configs/sweeps/domainbed_weights.py --config.data.root=DIR

Each of five folds chooses each algorithm's weight on its own validation patients, and the "Nested"
columns score those choices. --config.model.name=minirocket changes the extractor. The last weight
of each three is DomainBed's. The lightest is first, and so wins a tie.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override
from eegjax.sweeps import Sweep, Variant

CANDIDATES: dict[tuple[str, str], list[dict[str, float]]] = {
    ("Fishr", "fishr"): [{"weight": weight} for weight in (1.0, 30.0, 1000.0)],
    ("IB-ERM", "ib_erm"): [{"weight": weight} for weight in (0.1, 3.0, 100.0)],
    ("IB-IRM", "ib_irm"): [{"weight": w, "bottleneck_weight": w} for w in (0.1, 3.0, 100.0)],
    ("IRM", "irm"): [{"weight": weight} for weight in (0.1, 3.0, 100.0)],
    ("MMD", "mmd"): [
        {"weight": 0.1, "unbiased": True},
        {"weight": 1.0, "unbiased": True},
        {"weight": 1.0},
    ],
}


def get_config() -> ConfigDict:
    changes = {"split.kind": "folds", "split.validation": 0.25}
    return override(load_config("detect_domainbed"), changes)


def get_sweep() -> Sweep:
    variants = [
        Variant(
            {"method.name": method} | {f"method.{key}": value for key, value in keys.items()},
            f"{name}, {keys['weight']:g}{' unbiased' * ('unbiased' in keys)}",
            family=name,
        )
        for (name, method), candidates in CANDIDATES.items()
        for keys in candidates
    ]
    return Sweep(variants, seeds=(0,))
