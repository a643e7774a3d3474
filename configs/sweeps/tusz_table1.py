"""Table 1 of the ST-IRM and PInvCRL papers: ten methods, on clips of 12 and 60 s.

eegjax sweep --config=configs/sweeps/tusz_table1.py --config.data.root=TUSZ

Every method gets the same clips, split, seeds and model selection, and its own config's recipe.
A flag such as --config.train.epochs=5 applies to them all. We have not run this on TUSZ.

A difference is from ERM on the same network. That is Corr-DCRNN for PANN and PInvCRL. ST-IRM's
network has another graph and basis, so ERM on it is a further row.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config
from eegjax.sweeps import Published, Sweep, Variant, recipe_of

CONFIGS = {
    "CNN-LSTM": "tusz_cnn_lstm",
    "LSTM": "tusz_lstm",
    "Dense-CNN": "tusz_dense_cnn",
    "MSTGCN": "tusz_mstgcn",
    "NeuroGNN": "tusz_neurognn",
    "Corr-DCRNN": "tusz_corr_dcrnn",
    "Dist-DCRNN": "tusz_dist_dcrnn",
    "PANN-DCRNN": "tusz_pann",
    "ST-IRM": "tusz_stirm",
    "PInvCRL": "tusz_pinvcrl",
}
CONFIGS_AT = {12: CONFIGS, 60: CONFIGS | {"ST-IRM": "tusz_stirm_60s"}}
CONTROLS = {"PANN-DCRNN": "Corr-DCRNN", "PInvCRL": "Corr-DCRNN", "ST-IRM": "ERM on ST-IRM's DCRNN"}
SCORES = ("weighted_f1", "recall", "precision")
# The mean and the deviation of each score, as printed.
PUBLISHED = {
    12: {
        "CNN-LSTM": ((0.596, 0.035), (0.654, 0.030), (0.647, 0.036)),
        "LSTM": ((0.690, 0.043), (0.724, 0.033), (0.725, 0.041)),
        "Dense-CNN": ((0.657, 0.069), (0.690, 0.053), (0.694, 0.049)),
        "MSTGCN": ((0.670, 0.031), (0.719, 0.023), (0.734, 0.029)),
        "NeuroGNN": ((0.647, 0.040), (0.710, 0.024), (0.744, 0.030)),
        "Corr-DCRNN": ((0.729, 0.058), (0.756, 0.041), (0.752, 0.047)),
        "Dist-DCRNN": ((0.713, 0.044), (0.735, 0.043), (0.734, 0.045)),
        "PANN-DCRNN": ((0.728, 0.052), (0.753, 0.042), (0.755, 0.041)),
        "ST-IRM": ((0.748, 0.038), (0.772, 0.028), (0.764, 0.043)),
        "PInvCRL": ((0.740, 0.040), (0.765, 0.015), (0.767, 0.050)),
    },
    60: {
        "CNN-LSTM": ((0.623, 0.028), (0.661, 0.030), (0.647, 0.036)),
        "LSTM": ((0.692, 0.011), (0.718, 0.007), (0.717, 0.017)),
        "Dense-CNN": ((0.653, 0.085), (0.704, 0.057), (0.659, 0.118)),
        "MSTGCN": ((0.647, 0.046), (0.696, 0.027), (0.694, 0.030)),
        "NeuroGNN": ((0.698, 0.044), (0.733, 0.042), (0.714, 0.056)),
        "Corr-DCRNN": ((0.672, 0.038), (0.712, 0.021), (0.705, 0.029)),
        "Dist-DCRNN": ((0.695, 0.028), (0.735, 0.013), (0.738, 0.021)),
        "PANN-DCRNN": ((0.684, 0.023), (0.717, 0.016), (0.720, 0.024)),
        "ST-IRM": ((0.713, 0.043), (0.741, 0.024), (0.742, 0.037)),
        "PInvCRL": ((0.709, 0.030), (0.739, 0.019), (0.744, 0.030)),
    },
}


def get_config() -> ConfigDict:
    return default_config()


def get_sweep() -> Sweep:
    rows = [_row(name, seconds) for seconds in (12, 60) for name in CONFIGS]
    return Sweep(rows + [_control(seconds) for seconds in (12, 60)], baseline=None)


def _control(seconds: int) -> Variant:
    recipe = recipe_of(CONFIGS_AT[seconds]["ST-IRM"])
    plain = {key: value for key, value in recipe.items() if not key.startswith("method.")}
    label = f"{CONTROLS['ST-IRM']}, {seconds} s"
    return Variant({"data.clip_seconds": seconds}, label, plain | {"method.name": "erm"})


def _row(name: str, seconds: int) -> Variant:
    recipe = recipe_of(CONFIGS_AT[seconds][name])
    variant = " (one-hot variant)" * (name == "NeuroGNN" and "model.semantics" not in recipe)
    authors = "Zheng et al." if name == "PInvCRL" else "Wu et al."
    figures = dict(zip(SCORES, PUBLISHED[seconds][name], strict=True))
    return Variant(
        {"data.clip_seconds": seconds},
        f"{name}{variant}, {seconds} s",
        recipe,
        Published(f"{authors}, Table 1, on TUSZ v1.5.2", figures),
        compared_with=f"{CONTROLS[name]}, {seconds} s" if name in CONTROLS else "",
    )
