"""PPi with each of its parts removed in turn: Table 2 of Yuan et al. (2023), on MAYO.

eegjax sweep --config=configs/sweeps/ppi_ablations.py --config.data.root=DATASET_MAYO

The paper had no brain regions for MAYO, so they are off in every row that quotes it, and one more
row adds them. ppi_ablations_fnusa.py is the same on FNUSA.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Published, Sweep, Variant

BASE = "PPi, no brain regions"
ABLATIONS: dict[str, dict[str, object]] = {
    BASE: {},
    "no channel discrimination": {"method.channel_weight": 0.0},
    "no context swapping": {"method.context_weight": 0.0},
    "no pretraining": {"method.pretrain_epochs": 0},
    "no reconstruction": {"method.reconstruction_weight": 0.0},
    "no band powers": {"model.power": False},
    "no self-attention": {"model.attention": False},
    "no background subtraction": {"method.background": False},
    "with brain regions": {"method.regions": True},
}
SCORES = ("precision", "recall", "f1", "f2")
MAYO = {
    BASE: (0.4985, 0.6967, 0.5435, 0.6107),
    "no channel discrimination": (0.4369, 0.4801, 0.3122, 0.3537),
    "no context swapping": (0.4069, 0.3832, 0.3472, 0.3574),
    "no pretraining": (0.3565, 0.2289, 0.2592, 0.2377),
    "no reconstruction": (0.4401, 0.5029, 0.3415, 0.3689),
    "no band powers": (0.4860, 0.3143, 0.2901, 0.2831),
    "no self-attention": (0.4882, 0.6020, 0.5115, 0.5541),
    "no background subtraction": (0.4680, 0.3131, 0.3108, 0.3005),
}


def get_config() -> ConfigDict:
    return load_config("mayo_ppi")


def get_sweep() -> Sweep:
    source = "Yuan et al. (2023), Table 2, on MAYO"
    published = {
        label: Published(source, {name: (value,) for name, value in zip(SCORES, row, strict=True)})
        for label, row in MAYO.items()
    }
    rows = [
        Variant({"method.regions": False} | changes, label, {}, published.get(label), BASE)
        for label, changes in ABLATIONS.items()
    ]
    return Sweep(rows, baseline=None, score="f2")
