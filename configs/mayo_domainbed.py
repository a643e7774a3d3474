"""DomainBed's algorithms on MAYO, with PPi's clips and split and DomainBed's optimiser.

python -m eegjax.launch --config=configs/mayo_domainbed.py --config.data.root=DATASET_MAYO \
    --config.method.name=vrex --config.model.name=minirocket

Without the last two flags it is CORAL over a TCN, for which Yuan et al. report an F2 of 0.383. We
have not run this on MAYO. See docs/methods/generalisation.md.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {
        "model.name": "tcn",
        "method.name": "coral",
        "train.epochs": 50,
        "train.steps_per_epoch": 100,
        "train.batch_size": 128,  # 32 from each of four patients
        "train.learning_rate": 1e-3,
        "train.schedule": "constant",
        "train.clip_norm": 1e9,  # none
    }
    return override(load_config("mayo_ppi"), changes)
