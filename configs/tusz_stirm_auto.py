"""ST-IRM that finds its own environments: four seizure classes from 12-s clips of TUSZ.

python -m eegjax.launch --config=configs/tusz_stirm_auto.py --config.data.root=TUSZ

It trains a plain model, groups patients by its loss on them, and goes on under the penalty only if
there is evidence for it. These settings were chosen on simulated corpora; we have not run them on
TUSZ. docs/methods/environments.md has the method, and docs/results/ablations.md what it gains.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config


def get_config() -> ConfigDict:
    config = load_config("tusz_stirm")
    config.method = load_config("tusz_stirm_robust").method
    config.method.environments = "inferred"
    config.method.penalty.relative_ceiling = True
    config.method.penalty.ceiling = 0.7
    return config
