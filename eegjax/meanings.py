"""What each config key means: the comment after its field in the source, or else above it."""

import ast
import collections
import dataclasses
import functools
import inspect
import itertools
import textwrap
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin, get_type_hints


def meanings(settings: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """`(dotted key, meaning)` for a dataclass and those in it, with any choices a key has."""
    comments = collections.ChainMap(*map(comments_of, type(settings).__mro__))
    hints = get_type_hints(type(settings))
    for field in dataclasses.fields(settings):
        value, text = getattr(settings, field.name), comments.get(field.name, "")
        if dataclasses.is_dataclass(value):
            yield from meanings(value, f"{prefix}{field.name}.")
        elif get_origin(hint := hints[field.name]) is Literal:
            yield prefix + field.name, f"{text} ({', '.join(map(str, get_args(hint)))})".strip()
        else:
            yield prefix + field.name, text


@functools.cache
def comments_of(cls: type) -> dict[str, str]:
    """Those of its own fields."""
    found: dict[str, str] = {}
    try:
        source = textwrap.dedent(inspect.getsource(cls))
    except (OSError, TypeError):  # `object`, or a class that was not imported from a file
        return found
    lines = [line.encode() for line in source.splitlines()]  # ast's columns count bytes
    for node in ast.iter_child_nodes(ast.parse(source).body[0]):
        if isinstance(node, ast.AnnAssign):
            after = lines[(node.end_lineno or 0) - 1][node.end_col_offset :]
            earlier = map(bytes.strip, reversed(lines[: node.lineno - 1]))
            above = list(itertools.takewhile(lambda line: line.startswith(b"#"), earlier))[::-1]
            parts = [after] if after.strip() else above
            if text := b" ".join(part.strip(b"# ") for part in parts).decode():
                found[ast.unparse(node.target)] = text
    return found
