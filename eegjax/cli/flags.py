"""`--config=FILE`, `--workdir=DIR` and `--config.KEY=VALUE`."""

import argparse
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from eegjax import storage
from eegjax.errors import UserError
from eegjax.options import flattened

log = logging.getLogger(__name__)


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", required=True, help="a config file, or a shipped one's name")
    parser.add_argument("--workdir", type=Path, help="default: runs/<config>-<hash of settings>")
    parser.epilog = "Any key can be set as --config.KEY=VALUE, such as --config.data.root=DIR."


def read_overrides(config: Any, flags: Sequence[str]) -> dict[str, Any]:
    """The flags' dotted keys and values, each parsed as the type that `config` has there."""
    from absl import flags as absl_flags
    from ml_collections import config_flags

    from eegjax.config import override, require_key
    from eegjax.runs.registry import REGISTRIES

    texts = dict(pairs(flags))
    names = {key: texts[key] for section in REGISTRIES if (key := f"{section}.name") in texts}
    config = override(config, names)
    known = dict(flattened(config.to_dict()))
    for key in texts:
        require_key(key, known)
    argv = ["eegjax", *(f"--config.{key}={text}" for key, text in texts.items())]
    values = absl_flags.FlagValues()
    config_flags.DEFINE_config_dict("config", config, flag_values=values, sys_argv=argv)
    try:
        values(argv)
    except absl_flags.Error as error:
        raise UserError(f"Bad value: {error}.") from None
    return {key: value for key, value in flattened(values.config.to_dict()) if key in texts}


def workdir(arguments: argparse.Namespace, key: str) -> Path:
    default = Path("runs", f"{Path(arguments.config).stem}-{key[:8]}")
    folder = Path(arguments.workdir or default).expanduser()
    storage.require_local(folder)
    return folder


def add_job_arguments(parser: argparse.ArgumentParser) -> None:
    job = parser.add_argument_group("one run over several processes")
    job.add_argument("--distributed", action="store_true", help="let JAX find the other processes")
    job.add_argument("--coordinator", metavar="HOST:PORT", help="or: where process 0 listens")
    job.add_argument("--processes", type=int, metavar="N", help="how many there are")
    job.add_argument("--process", type=int, metavar="I", help="which this is, from 0")


def start_devices(arguments: argparse.Namespace, cache: str) -> None:
    from eegjax.runtime import devices, hardware

    devices.configure(storage.cache_folder(cache))
    explicit = (arguments.coordinator, arguments.processes, arguments.process)
    if arguments.distributed or explicit != (None, None, None):
        devices.join_job(*explicit)
    log.info("Devices: %s", hardware.found())
    hardware.warn_of_fallback()


def pairs(flags: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each flag's dotted key and its text."""
    rest = list(flags)
    while rest:
        name, equals, text = rest.pop(0).partition("=")
        if not name.startswith(("--config.", "--noconfig.")):
            raise UserError(f"Unknown argument {name}. Config keys are set as --config.KEY=VALUE.")
        if not equals:
            spaced = bool(rest) and not rest[0].startswith("--")
            text = rest.pop(0) if spaced else str(name.startswith("--config."))
        yield name.partition(".")[2], text
