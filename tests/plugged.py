"""The files and commands of docs/how-to/extending.md, and a way to undo what plug-ins register."""

import contextlib
import re
import shlex
import sys
from pathlib import Path
from unittest import mock

from eegjax import plugins
from eegjax.runs.registry import REGISTRIES

_PAGE = (Path(__file__).parents[1] / "docs/how-to/extending.md").read_text()
FILES = dict(re.findall(r"^```py\n# (\S+)\n(.*?)^```", _PAGE, re.MULTILINE | re.DOTALL))
COMMANDS = list(
    map(shlex.split, re.findall(r"^    eegjax (.*)", _PAGE.replace("\\\n", ""), re.MULTILINE))
)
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
