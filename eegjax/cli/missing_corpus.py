"""The commonest mistake, told without the seconds that it takes to import JAX.

Running a config imports JAX, so its text is read instead. Where that leaves any doubt, nothing is
said, and the plan reports the mistake once the config has been loaded.
"""

import argparse
import ast
import glob
import re
from pathlib import Path

from eegjax.cli import flags
from eegjax.errors import UserError

_PACKAGE = Path(__file__).parents[1]
_SHIPPED = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
# A config that imports and calls only these gets its values from nowhere but its own text.
_IMPORTS = re.compile(r"(eegjax|ml_collections|__future__)(\..*)?")
_CALLS = ("default_config", "load_config", "override")
_GIVES_CORPUS = re.compile("root|simulate")


def require_corpus(arguments: argparse.Namespace) -> None:
    if arguments.workdir:
        started = arguments.workdir.expanduser().exists()
    else:
        started = any(Path("runs").glob(f"{glob.escape(Path(arguments.config).stem)}-*"))
    if started:  # a finished run needs its corpus no more
        return
    root = dict(flags.pairs(arguments.overrides)).get("data.root")
    if root and not (path := Path(root).expanduser().resolve()).exists():
        raise UserError(f"There is no folder {path}. Give the corpus with --config.data.root=DIR.")
    if not root and needs_root(Path(arguments.config).expanduser()):
        raise UserError(
            "data.root is not set. Give the corpus with --config.data.root=DIR, or try "
            "--config=demo, which needs no data."
        )


def needs_root(config: Path, depth: int = 8) -> bool:
    """Whether this file or shipped name surely neither sets `data.root` nor simulates a corpus."""
    path = config if config.is_file() else _SHIPPED / f"{config}.py"
    try:
        module = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return False
    # A study is described apart, and a docstring often shows the flag.
    body = [own for own in module.body if getattr(own, "name", "") != "get_sweep"]
    body = body[ast.get_docstring(module) is not None :]
    nodes = [node for statement in body for node in ast.walk(statement)]
    return (
        depth > 0
        and any(isinstance(node, ast.Call) for node in nodes)
        and not _GIVES_CORPUS.search("\n".join(map(ast.unparse, body)))
        and all(_is_harmless(node, depth) for node in nodes)
    )


def _is_harmless(node: ast.AST, depth: int) -> bool:
    if isinstance(node, ast.Import):
        return all(_IMPORTS.fullmatch(alias.name) for alias in node.names)
    if isinstance(node, ast.ImportFrom):
        return bool(_IMPORTS.fullmatch(node.module or ""))
    if not isinstance(node, ast.Call):
        return True
    name = ast.unparse(node.func).rpartition(".")[2]
    if name == "load_config":
        base = getattr(node.args[0], "value", None) if node.args else None
        return isinstance(base, str) and needs_root(Path(base).expanduser(), depth - 1)
    return name in _CALLS and len(node.args) <= 2  # `default_config`'s third is `simulated`
