"""The runs behind docs/methods/scalp.md. Their folders are named by settings, so they resume.

python benchmarks/scalp_runs.py [--data DIR] [--workdir DIR] [STUDY ...]
"""

import argparse
import contextlib
import logging
import os
from pathlib import Path
from typing import Any

import jax

from eegjax import storage
from eegjax.config import load_config, override, validate
from eegjax.errors import BusyError
from eegjax.runs.settings import Settings
from eegjax.runtime import devices
from eegjax.sweeps import recipe_of
from eegjax.training import experiment

SEEDS = (0, 1, 2)
# Fixed on the people of folds 0 to 2, before any other was scored.
THRESHOLD = 0.7
# For single clips: the best balanced accuracy on the patients of folds 0 to 2, as recorded.
CLIP_THRESHOLD = 0.35
CORPORA = SIENA, CHBMIT, MUMTAZ, EEGMAT = tuple(
    f"{name}-excerpt" for name in ("siena", "chbmit", "mumtaz", "eegmat")
)
_FOLDS = {"split.kind": "folds", "split.validation": 0.0, "train.alarms_per_day": 0.0}
_ROBUST = {k: v for k, v in recipe_of("detect_stirm_robust").items() if k.startswith("method.")}
_STIRM = _ROBUST | {"method.environments": "condition"}
_DCRNN = {"model.units": 32, "model.layers": 1, "train.batch_size": 60}
_DCRNN |= {"train.learning_rate": 2e-3, "train.steps_per_epoch": 4, "train.epochs": 60}
_ITS_CONDITIONS = {
    "train.conditions": "gain,reference,filters,sampling_rate,readjusted,missing_electrodes,mains,"
    "line,noisy_electrode,pops,blinks,muscle,chewing,movement"
}
# A config, and changes to it.
STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "recipe": ("detect_scalp", {}),
    "each_corpus": ("detect_scalp", {"split.kind": "each_corpus"}),
    "no_conditions": ("detect_scalp", {"train.conditions": ""}),
    "stirm": ("detect_scalp", _STIRM | {"method.groups": 12, "train.batch_size": 72}),
    "dcrnn_no_conditions": ("detect_dist_dcrnn", _DCRNN),
    "dcrnn": ("detect_dist_dcrnn", _DCRNN | _ITS_CONDITIONS),
    "dcrnn_stirm": ("detect_dist_dcrnn", _DCRNN | _ITS_CONDITIONS | _STIRM | {"method.groups": 15}),
}
# The robust configs' weight leaves the rest of the loss little of the gradient.
STUDIES |= {
    f"{name}_gentle": (STUDIES[name][0], STUDIES[name][1] | {"method.penalty.weight": 10.0})
    for name in ("stirm", "dcrnn_stirm")
}


def parser(about: str | None) -> argparse.ArgumentParser:
    own = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    data = os.environ.get("EEGJAX_TEST_DATA", "../shared/data")
    own.add_argument("--data", type=Path, default=data, help="the folder of the four excerpts")
    own.add_argument("--workdir", type=Path, default="runs/scalp")
    return own


def start() -> None:
    # A device per core would make the rounding, and so the scores, depend on the machine.
    jax.config.update("jax_num_cpu_devices", 1)
    devices.configure(storage.cache_folder())
    logging.basicConfig(format="%(message)s", level=logging.WARNING)


def settings_of(study: str, seed: int, data: Path) -> Settings:
    """The DCRNN needs one montage, so it has Siena alone."""
    config, changes = STUDIES[study]
    others = [str(data / name) for name in CORPORA[1:] if config == "detect_scalp"]
    where = {"data.root": str(data / SIENA), "data.others": others, "seed": seed}
    return validate(override(load_config(config), _FOLDS | changes | where))


def trained(study: str, seed: int, data: Path, workdir: Path) -> Path:
    """The run's folder, once it has finished."""
    settings = settings_of(study, seed, data)
    experiment.run(settings, folder := workdir / f"{study}-{seed}-{settings.key()}")
    return folder


def main() -> None:
    own = parser(__doc__)
    own.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    arguments = own.parse_args()
    start()
    for study in arguments.studies or STUDIES:
        for seed in SEEDS:
            with contextlib.suppress(BusyError):  # another copy of this script is on it
                print(trained(study, seed, arguments.data, arguments.workdir), flush=True)


if __name__ == "__main__":
    main()
