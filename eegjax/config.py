"""Configs: their defaults, their files, overrides and validation."""

import copy
import dataclasses
import runpy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ml_collections import ConfigDict, FieldReference

from eegjax import plugins
from eegjax.data.settings import DataSettings, SplitSettings
from eegjax.errors import UserError, suggestion
from eegjax.meanings import meanings
from eegjax.options import flattened
from eegjax.runs.registry import PENALTY, REGISTRIES, entry_class, has_penalty
from eegjax.runs.settings import Settings, SimulatedCorpus, TrainSettings

# A wheel has the configs inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
SHIPPED = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
# Each takes a string or a list.
_LISTS = {"data": ("channels", "classes", "labels", "others", "rename"), "train": ("conditions",)}


def default_config(
    method: str = "erm", model: str = "dcrnn", simulated: bool = False
) -> ConfigDict:
    """Every key that this method and model have, at its default, and locked against typos.

    With `simulated`, a `simulate` section describes the corpus to use when `data.root` is empty.
    """
    values = {
        "seed": 0,
        "data": dataclasses.asdict(DataSettings()),
        "split": dataclasses.asdict(SplitSettings()),
        "model": _entry_defaults("model", model),
        "method": _entry_defaults("method", method),
        "train": dataclasses.asdict(TrainSettings()),
    }
    return _locked(
        values | ({"simulate": dataclasses.asdict(SimulatedCorpus())} if simulated else {})
    )


def load_config(name: str | Path) -> ConfigDict:
    """What `get_config()` returns in a Python file, or in the shipped config of that name."""
    config = call_in_file(find_config(name), "get_config")
    if not isinstance(config, ConfigDict):
        raise UserError(f"get_config() in {name} must return a ConfigDict; see default_config.")
    return config


def shipped_configs() -> dict[str, Path]:
    files = sorted(SHIPPED.rglob("*.py"), key=lambda path: (path.parent, path.stem))
    return {path.relative_to(SHIPPED).with_suffix("").as_posix(): path for path in files}


def find_config(name: str | Path) -> Path:
    if (path := Path(name).expanduser()).is_file():
        return path
    shipped = shipped_configs()
    short = path.as_posix().removeprefix("configs/").removesuffix(".py")
    if short not in shipped:
        raise UserError(
            f"There is no config file or shipped config {name}. {suggestion(short, shipped)}"
        )
    return shipped[short]


def call_in_file(path: Path, function: str) -> Any:
    """Run a config file, which is the user's own program, and call one of its functions."""
    if path.suffix != ".py":
        raise UserError(f"{path} is not a config: a config is a .py file that has get_config().")
    with plugins.beside(path):
        namespace = runpy.run_path(str(path))
        if function not in namespace:
            raise UserError(f"{path} does not define {function}().")
        return namespace[function]()


def override(config: ConfigDict, changes: Mapping[str, Any]) -> ConfigDict:
    """A copy of `config` with dotted keys set. A new method, model or penalty brings its keys."""
    values = copy.deepcopy(config.to_dict())
    for section in ("model", "method"):
        values[section] = _switched(section, values[section], changes)
    if has_penalty(entry_class("method", values["method"]["name"])):
        values["method"]["penalty"] = _switched(PENALTY, values["method"]["penalty"], changes)
    known = dict(flattened(values))
    for key, value in changes.items():
        require_key(key, known)
        *sections, last = key.split(".")
        place = values
        for section in sections:
            place = place[section]
        place[last] = value
    return _locked(values)


def require_key(key: str, known: Mapping[str, Any]) -> None:
    if key not in known:
        owners = (f"{section}.name" for section in REGISTRIES if key.startswith(f"{section}."))
        owner = ["", *(f" for {known[name]}" for name in owners if name in known)][-1]
        raise UserError(f"There is no config key {key}{owner}. {suggestion(key, known)}")


def validate(config: ConfigDict) -> Settings:
    """The config as typed settings, or a `UserError` that names the key at fault."""
    return Settings.from_dict(override(config, {}).to_dict())


def meanings_of(config: ConfigDict) -> dict[str, str]:
    """What each of the config's keys means."""
    settings, keys = validate(config), dict(flattened(override(config, {}).to_dict()))
    plugins.load_installed()
    found = {
        f"{section}.name": f"which {section} ({', '.join(sorted(REGISTRIES[section]))})"
        for section in ("model", "method")
    } | dict(meanings(settings))
    sections = [field.name for field in dataclasses.fields(settings)]
    ordered = sorted(found, key=lambda key: sections.index(key.partition(".")[0]))
    return {key: found[key] for key in ordered if key in keys}


def _switched(
    section: str, values: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    """The defaults of the name in `changes`, but for the keys in `values` that were changed."""
    old, new = values["name"], changes.get(f"{section}.name", values["name"])
    before, after = _entry_defaults(section, old), _entry_defaults(section, new)
    anyones = {key for name in REGISTRIES[section] for key in _entry_defaults(section, name)}
    for key in values.keys() - anyones:
        require_key(f"{section}.{key}", dict(flattened({section: after})))
    changed = {k: v for k, v in values.items() if k in after and v != before.get(k)}
    return after | changed | {"name": new}


def _entry_defaults(section: str, name: str) -> dict[str, Any]:
    return dataclasses.asdict(entry_class(section, name)()) | {"name": name}


def _locked(values: dict[str, Any]) -> ConfigDict:
    for section, keys in _LISTS.items():
        for key in keys:
            values[section][key] = FieldReference(values[section][key], field_type=object)
    return ConfigDict(values).lock()
