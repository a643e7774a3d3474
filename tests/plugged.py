"""The docs' plug-ins and their commands, and a way to undo what plug-ins register."""

import contextlib
import sys
from pathlib import Path
from unittest import mock

from docs.scripts.examples import Code, examples
from eegjax import plugins
from eegjax.runs.registry import REGISTRIES

_DOCS = Path(__file__).parents[1] / "docs"
TUTORIAL, HOW_TO = _DOCS / "tutorials/penalty.md", _DOCS / "how-to/extending.md"
_EXAMPLES = [*examples(TUTORIAL), *examples(HOW_TO)]
_GAP_STUDY = """import risk_gap

import eegjax
from eegjax.sweeps import Sweep, grid


def get_config():
    config = eegjax.load_config("detect_stirm")
    return eegjax.override(config, {"method.penalty.name": "risk_gap"})


def get_sweep():
    return Sweep(grid({"method.penalty.weight": [1.0, 10.0]}))
"""
FILES = {own.file: own.source for own in _EXAMPLES if isinstance(own, Code)}
FILES["gap_study.py"] = _GAP_STUDY
COMMANDS = {own[0]: own for own in _EXAMPLES if not isinstance(own, Code)}
TINY = {
    "model.units": 4,
    "train.batch_size": 16,
    "train.epochs": 1,
    "train.steps_per_epoch": 2,
    "data.clip_seconds": 4,
    "split.validation": 0.0,
}


def as_flags(changes):
    return [f"--config.{key}={value}" for key, value in changes.items()]


def write_files(folder):
    for name, source in FILES.items():
        (folder / name).write_text(source)


@contextlib.contextmanager
def forgotten():
    """What is loaded inside is gone afterwards, as if it had been another process."""
    with contextlib.ExitStack() as stack:
        for registry in (*REGISTRIES.values(), plugins.ORIGINS):
            stack.enter_context(mock.patch.dict(registry))
        try:
            yield
        finally:
            while plugins._BESIDE:
                for name in plugins._BESIDE.popitem()[1]:
                    sys.modules.pop(name, None)
