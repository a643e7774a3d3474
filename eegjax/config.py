"""Configs: their defaults, their files, overrides and validation."""

import copy
import dataclasses
import runpy
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ml_collections import ConfigDict, FieldReference

from eegjax.data.settings import DataSettings, SplitSettings
from eegjax.errors import UserError, suggestion
from eegjax.options import flattened
from eegjax.runs.settings import REGISTRIES, Settings, SimulatedCorpus, TrainSettings, entry_class

# A wheel has the configs inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
SHIPPED = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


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


def find_config(name: str | Path) -> Path:
    if (path := Path(name).expanduser()).is_file():
        return path
    shipped = {p.relative_to(SHIPPED).with_suffix("").as_posix(): p for p in SHIPPED.rglob("*.py")}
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
    try:
        namespace = runpy.run_path(str(path))
        if function not in namespace:
            raise UserError(f"{path} does not define {function}().")
        return namespace[function]()
    except UserError:
        raise
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        where = f"{path}, line {lines[-1]}" if lines else path
        raise UserError(f"{where}: {type(error).__name__}: {error}") from error


def override(config: ConfigDict, changes: Mapping[str, Any]) -> ConfigDict:
    """A copy of `config` with dotted keys set. A new method or model brings its own keys."""
    values = copy.deepcopy(config.to_dict())
    for section in REGISTRIES:
        old = values[section]
        name = changes.get(f"{section}.name", old["name"])
        values[section] = _switched(section, old, old["name"], name)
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
        section = key.partition(".")[0]
        owner = f" for {known[f'{section}.name']}" if section in REGISTRIES else ""
        raise UserError(f"There is no config key {key}{owner}. {suggestion(key, known)}")


def validate(config: ConfigDict) -> Settings:
    """The config as typed settings, or a `UserError` that names the key at fault."""
    return Settings.from_dict(override(config, {}).to_dict())


def _switched(section: str, values: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    """`new`'s defaults, but for the keys it shares with `values` that were changed there."""
    before, after = _entry_defaults(section, old), _entry_defaults(section, new)
    anyones = {key for name in REGISTRIES[section] for key in _entry_defaults(section, name)}
    for key in values.keys() - anyones:
        require_key(f"{section}.{key}", dict(flattened({section: after})))
    changed = {k: v for k, v in values.items() if k in after and v != before.get(k)}
    return after | changed | {"name": new}


def _entry_defaults(section: str, name: str) -> dict[str, Any]:
    return {"name": name, **dataclasses.asdict(entry_class(section, name)())}


def _locked(values: dict[str, Any]) -> ConfigDict:
    for key in ("channels", "classes", "labels"):  # each takes a string or a list
        values["data"][key] = FieldReference(values["data"][key], field_type=object)
    return ConfigDict(values).lock()
