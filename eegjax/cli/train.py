"""Train and test a model, or resume doing so."""

import argparse
import glob
from pathlib import Path

from eegjax import storage
from eegjax.cli import flags, output
from eegjax.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_config_arguments(parser)
    flags.add_job_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    _require_corpus(arguments)
    from eegjax.config import load_config, override, validate
    from eegjax.runtime import hosts
    from eegjax.training import experiment

    config = load_config(arguments.config)
    settings = validate(override(config, flags.read_overrides(config, arguments.overrides)))
    workdir = flags.workdir(arguments, settings.key())
    flags.start_devices(arguments, settings.data.cache)
    hosts.from_first(lambda: storage.require_renaming(workdir))  # before any features are computed
    results = experiment.run(settings, workdir)
    if hosts.is_first():
        output.print_results(results, workdir)


def _require_corpus(arguments: argparse.Namespace) -> None:
    """The commonest mistake, told without the seconds that it takes to import JAX.

    The plan reports what cannot be known before the config is loaded.
    """
    if arguments.workdir:
        started = arguments.workdir.expanduser().exists()
    else:
        started = any(Path("runs").glob(f"{glob.escape(Path(arguments.config).stem)}-*"))
    if started:  # a finished run needs its corpus no more
        return
    root = dict(flags.pairs(arguments.overrides)).get("data.root")
    if root and not (path := Path(root).expanduser().resolve()).exists():
        raise UserError(f"There is no folder {path}. Give the corpus with --config.data.root=DIR.")
    if not root and _needs_root(Path(arguments.config)):
        raise UserError(
            "data.root is not set. Give the corpus with --config.data.root=DIR, or try "
            "--config=demo, which needs no data."
        )


def _needs_root(config: Path) -> bool:
    """Whether this names a shipped config other than the demo. None of those sets `data.root`."""
    package = Path(__file__).parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    shipped = folder / f"{config.stem}.py"
    if config.stem == "demo" or not shipped.is_file():
        return False
    return config.samefile(shipped) if config.is_file() else str(config) == config.stem
