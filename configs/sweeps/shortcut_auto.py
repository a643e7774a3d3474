"""ST-IRM with inferred environments on three simulated shortcuts, never told the sites.

eegjax sweep --config=configs/sweeps/shortcut_auto.py

The best possible balanced accuracy on the test site is 0.8, or 0.9 in the third corpus.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, Variant

CORPORA: dict[str, dict[str, object]] = {
    "hum": {},
    "muscle": {"simulate.shortcut": "muscle", "simulate.seed": 1},
    "hum, 90% stable": {"simulate.signature": 0.9, "simulate.seed": 2},
}


def get_config() -> ConfigDict:
    config, auto = load_config("sweeps/shortcut"), load_config("tusz_stirm_auto")
    config.method, config.train.learning_rate = auto.method, auto.train.learning_rate
    return config


def get_sweep() -> Sweep:
    # The penalised stage's learning rate, so that ERM does not lose by learning more slowly.
    plain = {"method.name": "erm", "train.learning_rate": 1e-3}
    variants = []
    for name, corpus in CORPORA.items():
        variants += [
            Variant(corpus | plain, baseline := f"{name}: ERM"),
            Variant(corpus, f"{name}: inferred", compared_with=baseline),
            Variant(corpus | {"model.units": 16}, f"{name}: inferred, 16 units"),
        ]
    return Sweep(variants, baseline=None, score="balanced_accuracy")
