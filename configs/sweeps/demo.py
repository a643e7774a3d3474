"""A shortcut that fools plain training, and the penalty that removes it. It needs no data.

eegjax sweep --config=configs/sweeps/demo.py

This is `make demo`: a shorter run of the first corpus in shortcut_auto.py.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Sweep, Variant

ABOUT = (
    "Simulated seizures are focal (CF) or generalised (GN), and 80% look like their label. In the "
    "training patients, mains hum gives the label away more often than that. In the validation "
    "patients it means nothing, and in the test patients it points the wrong way. So a model that "
    "reads the seizure scores about 0.8 on the test patients, and one that reads the hum about "
    "0.1. Neither method is told of the hum, or of where a patient was recorded."
)


def get_config() -> ConfigDict:
    config = load_config("sweeps/shortcut_auto")
    config.train.epochs = 8
    config.train.learning_rate = config.method.penalised_learning_rate
    return config


def get_sweep() -> Sweep:
    plain = "Plain training (ERM)"
    return Sweep(
        [
            # Families of one, as there is nothing for validation patients to choose.
            Variant({"method.name": "erm"}, plain, family="plain"),
            Variant({}, "ST-IRM, inferred environments", compared_with=plain, family="penalised"),
        ],
        seeds=(0,),
        baseline=None,
        score="balanced_accuracy",
        about=ABOUT,
    )
