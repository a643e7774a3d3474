"""Importing the user's own code, and telling one version of it from another."""

import ast
import contextlib
import dataclasses
import functools
import importlib
import importlib.metadata
import importlib.util
import logging
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import NamedTuple

from eegjax import storage
from eegjax.errors import UserError

log = logging.getLogger(__name__)
ENTRY_POINTS = "eegjax.plugins"


class Origin(NamedTuple):
    """Of a registered class."""

    name: str  # what a config calls it
    plugin: str  # the module that defines it
    digest: str  # of the source, as it was when imported


ORIGINS: dict[type, Origin] = {}
# By folder, the modules that `beside` let in: each one's file, and its content then.
_BESIDE: dict[Path, dict[str, tuple[Path, bytes]]] = {}


def load_plugin(plugin: str | Path) -> None:
    """Import a Python file, or a module by its name, for what it registers."""
    path = Path(plugin).expanduser()
    if path.suffix != ".py" and all(part.isidentifier() for part in str(plugin).split(".")):
        with blamed_on(f"The plug-in {plugin}"):
            if importlib.util.find_spec(str(plugin)) is None:
                raise UserError(
                    f"There is no module {plugin}. Install it, or give the plug-in's .py file."
                )
            importlib.import_module(str(plugin))
        return
    if path.suffix != ".py" or not path.is_file():
        raise UserError(f"There is no Python file {plugin}. A plug-in is a .py file or a module.")
    path = path.resolve()
    with beside(path):
        module = None if "." in path.stem else importlib.import_module(path.stem)
    if Path(getattr(module, "__file__", None) or "").resolve() != path:
        raise UserError(f"{plugin} cannot be imported as the module {path.stem}. Rename the file.")


@functools.cache
def _installed() -> Iterator[importlib.metadata.EntryPoint]:
    """The entry points that are yet to be loaded."""
    return iter(importlib.metadata.entry_points(group=ENTRY_POINTS))


def load_installed() -> None:
    """One that is broken does not stop work that can do without it."""
    for entry in _installed():
        try:
            entry.load()
        except Exception as error:
            log.warning("The installed plug-in %s failed to load: %s", entry.value, error)


@contextlib.contextmanager
def beside(path: Path) -> Iterator[None]:
    """For running the user's file: it can import its neighbours, as they are now."""
    folder = path.resolve().parent
    for place, modules in list(_BESIDE.items()):
        if any(_is_stale(name, *then, folder) for name, then in modules.items()):
            for name in _BESIDE.pop(place):  # all, since one may have imported another
                sys.modules.pop(name, None)
    before, without_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # which would hide an edit made within the same second
    importlib.invalidate_caches()
    try:
        with blamed_on(str(path)):
            yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = without_bytecode
        for name in sys.modules.keys() - before:
            file = None if name.startswith("eegjax.") else _module_file(folder, name)
            if file and str(file) == getattr(sys.modules[name], "__file__", None):
                _BESIDE.setdefault(folder, {})[name] = file, file.read_bytes()


@contextlib.contextmanager
def blamed_on(source: str) -> Iterator[None]:
    """A failure of the user's code becomes a `UserError`, with the line if `source` is a file."""
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == source]
        where = f"{source}, line {lines[-1]}" if lines else source
        raise UserError(f"{where}: {type(error).__name__}: {error}") from error


def origin_of(cls: type, name: str) -> Origin:
    """The digest covers the file that defines `cls`, and the user's own files that it imports."""
    module = sys.modules.get(cls.__module__)
    file = Path(getattr(module, "__file__", None) or "")
    if not file.is_file() or file.suffix != ".py":  # as in a notebook
        code = [_instructions(getattr(own, "__code__", None)) for own in vars(cls).values()]
        defaults = [repr(field.default) for field in dataclasses.fields(cls)]
        return Origin(name, cls.__module__, storage.digest([*filter(None, code), defaults]))
    # A script or a config is run, not imported, and has no name of its own.
    plugin = file.stem if cls.__module__ in ("__main__", "<run_path>") else cls.__module__
    file = file.absolute()
    root = file.parents[plugin.count(".") + (file.stem == "__init__")]
    # Among installed packages, the neighbours are other people's libraries.
    only = plugin.partition(".")[0] if any(root.glob("*.dist-info")) else None
    files = [file]
    for own in files:
        for imported in _imports(own, root):
            top, found = imported.partition(".")[0], _module_file(root, imported)
            if found and found not in files and top != "eegjax" and only in (None, top):
                files.append(found)
    sources = [own.read_bytes().replace(b"\r\n", b"\n").hex() for own in files]
    return Origin(name, plugin, storage.digest(sources))


def _imports(file: Path, root: Path) -> Iterator[str]:
    """The full names of all that may be a module in the file's import statements."""
    package = file.relative_to(root).parts[:-1]
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join([*above, *filter(None, [node.module])])
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def _module_file(root: Path, name: str) -> Path | None:
    place = root.joinpath(*name.split("."))
    return next(filter(Path.is_file, (place / "__init__.py", Path(f"{place}.py"))), None)


def _is_stale(name: str, file: Path, content: bytes, folder: Path) -> bool:
    """Whether a module was edited since, or `folder` has another of its name."""
    hidden = _module_file(folder, name) not in (None, file)
    return hidden or not file.is_file() or file.read_bytes() != content


def _instructions(code: object) -> list[object]:
    if not isinstance(code, CodeType):
        return []
    constants = [_instructions(own) or repr(own) for own in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]
