import eegjax
from eegjax.config import default_config
from eegjax.options import flattened
from eegjax.sweeps import Sweep, grid

CHANGES = {
    "data": {"task": "detection", "channels": "C3,C4,CZ", "clip_seconds": 3},
    "simulate": {"layout": "bids", "patients": 5, "recordings": 1, "seconds": 60},
    "split": {"kind": "holdout", "validation": 0.0, "test": 0.4},
    "model": {"units": 4, "layers": 1},
    "method": {"groups": 2},
    "train": {"epochs": 1, "batch_size": 8},
}


def get_config():
    return eegjax.override(default_config("stirm", simulated=True), dict(flattened(CHANGES)))


def get_sweep():
    return Sweep(grid({"method.penalty.name": ["gradient_variance", "vrex"]}), seeds=(0,))
