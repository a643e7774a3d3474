"""List the shipped configs, or show every key of one with its value and meaning."""

import argparse
import ast
import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from eegjax.cli import flags, output
from eegjax.errors import UserError
from eegjax.options import flattened

_WIDEST_COLUMN = 36


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", nargs="?", metavar="NAME", help="a shipped config, or a file")
    parser.epilog = "With --config.method.name=NAME, say, it shows that method's keys."


def run(arguments: argparse.Namespace) -> None:
    from eegjax import config

    if arguments.config is None:
        if arguments.overrides:
            raise UserError(f"{arguments.overrides[0]} needs a config: eegjax configs NAME.")
        shipped = config.shipped_configs().items()
        _print([(name, _about(path).partition("\n\n")[0]) for name, path in shipped])
        return
    own = config.load_config(arguments.config)
    own = config.override(own, flags.read_overrides(own, arguments.overrides))
    meanings = config.meanings_of(own)
    values = dict(flattened(own.to_dict()))
    if about := _about(config.find_config(arguments.config)):
        print(output.printable(about), end="\n\n")
    _print([(f"{key} = {values[key]!r}", text) for key, text in meanings.items()])


def _about(path: Path) -> str:
    return ast.get_docstring(ast.parse(path.read_bytes())) or ""


def _print(rows: Sequence[tuple[str, str]]) -> None:
    """Two columns. The second is wrapped for a terminal, and left on one line for `grep`."""
    left = min(max(len(name) for name, _ in rows), _WIDEST_COLUMN)
    room = max(shutil.get_terminal_size().columns - left - 2, 30)
    for name, text in rows:
        lines = textwrap.wrap(text, room if sys.stdout.isatty() else sys.maxsize)
        print(output.printable(f"{name:{left}}  " + f"\n{'':{left}}  ".join(lines)).rstrip())
