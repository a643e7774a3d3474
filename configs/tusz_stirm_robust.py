"""ST-IRM with a penalty that acts: four seizure classes from 12-s clips of TUSZ.

python -m eegjax.launch --config=configs/tusz_stirm_robust.py --config.data.root=TUSZ

These settings were chosen on a simulated corpus; we have not run them on TUSZ.
docs/results/ablations.md has what they gain and what they cost.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config


def get_config() -> ConfigDict:
    config = load_config("tusz_stirm")
    config.method.alpha = 1.0
    config.method.beta = 1.0
    config.method.penalty.weight = 1000.0
    config.method.penalty.target = "gate"
    config.method.penalty.estimator = "running"
    config.method.penalty.norm = "relative"
    config.method.penalty.mask_scaling = False
    config.method.penalty.warmup = 0.15
    config.method.penalty.class_balanced = True
    config.method.penalty.by_class = True
    config.method.penalty.ceiling = 0.55
    config.train.learning_rate = 1e-3
    return config
