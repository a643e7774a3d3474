"""The parts of the reference that are made from the code, as Markdown."""

import ast
import contextlib
import dataclasses
import functools
import html
import inspect
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

from eegjax import cli, config
from eegjax.data import conditions
from eegjax.meanings import meanings
from eegjax.options import flattened
from eegjax.runs.registry import REGISTRIES

_COMMAND = re.compile(r"^eegjax .*(?:\n +\S.*)*", re.MULTILINE)


def commands() -> str:
    def usage(name: str) -> str:
        with (
            mock.patch.dict(os.environ, COLUMNS="84"),
            contextlib.redirect_stdout(io.StringIO()) as text,
            contextlib.suppress(SystemExit),
        ):
            cli.main([name, "--help"])
        return text.getvalue()

    return "\n".join(f"## {name}\n\n```text\n{usage(name)}```\n" for name in cli.COMMANDS)


def shipped() -> str:
    def entry(name: str, path: Path) -> str:
        text = docstring(path).replace("python -m eegjax.launch", "eegjax train")
        text = re.sub(r"=configs/(\S+)\.py", r"=\1", text)  # as it is run without a clone
        text = _COMMAND.sub(r"```sh\n\g<0>\n```", text)
        text = re.sub(r"docs/(\S+\.md)", r"[\g<0>](../\1)", text)
        return f"### {name}\n\n{text}\n"

    entries = {name: entry(name, path) for name, path in config.shipped_configs().items()}
    runs = (text for name, text in entries.items() if not name.startswith("sweeps/"))
    sweeps = (text for name, text in entries.items() if name.startswith("sweeps/"))
    return "\n".join(["## Configs\n", *runs, "## Sweeps\n", *sweeps])


def keys() -> str:
    """Of the sections that are the same under every model and method."""
    own = config.default_config(simulated=True)
    values, sections = dict(flattened(own.to_dict())), {}
    for key, meaning in config.meanings_of(own).items():
        if (section := key.partition(".")[0]) not in REGISTRIES:
            sections.setdefault(section, []).append((key, values[key], meaning))
    return "\n".join(f"## {section}\n\n{_key_table(rows)}" for section, rows in sections.items())


def entries(section: str) -> str:
    """Each model or method: the docstrings of its module and its class, and its keys."""

    def entry(name: str, cls: Any) -> str:
        values = dict(flattened(dataclasses.asdict(cls()), f"{section}."))
        rows = [(key, values[key], meaning) for key, meaning in meanings(cls(), f"{section}.")]
        about = docstring(Path(inspect.getfile(cls))), _docstring(inspect.getsource(cls), 0)
        return "\n\n".join([f"## {name}", *about, _key_table(rows) if rows else "It has no keys."])

    return "\n\n".join(entry(name, cls) for name, cls in sorted(REGISTRIES[section].items()))


def condition_table() -> str:
    rows = ((f"`{name}`", conditions.meaning(name)) for name in conditions.CONDITIONS)
    return table(("Name", "What changes"), rows)


def docstring(path: Path) -> str:
    return _docstring(path.read_text("utf-8"))


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (titles, ["---"] * len(titles), *rows)
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _docstring(source: str, statement: int | None = None) -> str:
    """From the source, as a dataclass that has none makes one up."""
    tree: Any = ast.parse(source)
    return ast.get_docstring(tree if statement is None else tree.body[statement]) or ""


def _key_table(rows: Iterable[tuple[str, Any, str]]) -> str:
    def plain(text: str) -> str:
        return html.escape(text, quote=False).replace("|", r"\|").replace("*", r"\*")

    cells = ((f"`{key}`", f"`{value!r}`", plain(meaning)) for key, value, meaning in rows)
    return table(("Key", "Default", "Meaning"), cells)


PARTS: dict[str, Callable[[], str]] = {
    "commands": commands,
    "conditions": condition_table,
    "keys": keys,
    "methods": functools.partial(entries, "method"),
    "models": functools.partial(entries, "model"),
    "shipped": shipped,
}
