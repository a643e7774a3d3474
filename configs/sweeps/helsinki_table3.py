"""Table III of the APE-cosine paper: three networks within patients, with and without overlap.

eegjax sweep --config=configs/sweeps/helsinki_table3.py --config.data.root=HELSINKI

We have not run this on Helsinki.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config
from eegjax.sweeps import Published, Sweep, Variant

SOURCE = "the APE-cosine paper, Table III, on seven Helsinki infants"
# The mean AUROC without overlap and with it. The paper gives no deviations.
PUBLISHED = {
    ("EEGNet", "eegnet"): (0.7873, 0.9158),
    ("Deep ConvNet", "deep_convnet"): (0.8515, 0.9261),
    ("Shallow ConvNet", "shallow_convnet"): (0.9074, 0.9248),
}


def get_config() -> ConfigDict:
    return load_config("helsinki_eegnet")


def get_sweep() -> Sweep:
    variants = [
        Variant(
            {"model.name": model, "train.overlap": overlap},
            f"{name}, {'with' if overlap else 'without'} augmentation",
            published=Published(SOURCE, {"patient_auroc": (auroc,)}),
            compared_with=f"{name}, without augmentation",
        )
        for (name, model), figures in PUBLISHED.items()
        for overlap, auroc in zip((0.0, 0.25), figures, strict=True)
    ]
    return Sweep(variants, baseline=None, score="patient_auroc")
