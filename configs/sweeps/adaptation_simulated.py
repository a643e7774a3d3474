"""APE-cosine against source-only and S+T on simulated infants. It needs no data.

eegjax sweep --config=configs/sweeps/adaptation_simulated.py

The infants differ in gain, spectrum, and the place and rhythm of their seizures. This is the
Helsinki config at a quarter of its rate and with few steps, to suit one core.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config, override
from eegjax.sweeps import Sweep, Variant, recipe_of


def get_config() -> ConfigDict:
    config = override(default_config(simulated=True), recipe_of("helsinki_ape_cosine"))
    config.simulate.layout = "helsinki"
    config.simulate.patients = 7
    config.simulate.seconds = 450
    config.data.rate = 64
    config.model.kernel = 16
    config.train.batch_size = 16
    config.train.steps_per_epoch = 50
    config.train.epochs = 4
    return config


def get_sweep() -> Sweep:
    variants = [Variant({}, "APE-cosine"), Variant({"method.name": "source_target"}, "S+T")]
    source_only = Variant({"method.name": "source_only"}, "Source-only")
    return Sweep(variants, seeds=(0,), baseline=source_only, score="patient_auroc")
