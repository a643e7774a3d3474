"""Train and test a model, or resume doing so."""

import argparse

from eegjax import storage
from eegjax.cli import flags, output, startup
from eegjax.cli.missing_corpus import require_corpus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_config_arguments(parser)
    flags.add_job_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    require_corpus(arguments)
    with startup.importing():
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
