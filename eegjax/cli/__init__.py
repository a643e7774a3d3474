"""The `eegjax` command: arguments and printing. Each command imports what it needs when run."""

import argparse
import signal
import sys
from collections.abc import Sequence

from eegjax import __version__, plugins, storage
from eegjax.cli import (
    adapt,
    audit,
    configs,
    doctor,
    evaluate,
    inspect,
    output,
    predict,
    report,
    simulate,
    startup,
    sweep,
    train,
)
from eegjax.errors import NonFiniteError, StoppedError, UserError

# Each module has a docstring, `add_arguments(parser)` and `run(arguments)`.
COMMANDS = {
    "train": train,
    "sweep": sweep,
    "evaluate": evaluate,
    "audit": audit,
    "predict": predict,
    "adapt": adapt,
    "inspect": inspect,
    "report": report,
    "configs": configs,
    "simulate": simulate,
    "doctor": doctor,
}
# Every other command reads a config or opens a model.
_WITHOUT_PLUGINS = ("inspect", "report", "simulate", "doctor")
# These run a model, and leave the devices as JAX finds them.
_SCORING = ("evaluate", "audit", "predict")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 2 for a user's mistake, 1 for failed work, 143 on SIGTERM."""
    parser = argparse.ArgumentParser(
        prog="eegjax", description="Seizure classification and detection on unseen patients."
    )
    parser.add_argument("--version", action="version", version=f"eegjax {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        about = module.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        module.add_arguments(command)
        if name not in _WITHOUT_PLUGINS:
            command.add_argument(
                "--plugin",
                action="append",
                metavar="FILE_OR_MODULE",
                help="your own code, which registers a penalty, method or model; can be repeated",
            )
    arguments, rest = parser.parse_known_args(argv)
    if rest and "config" not in arguments:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.overrides = rest
    try:
        with output.logging_to_stderr():
            for plugin in getattr(arguments, "plugin", None) or ():
                plugins.load_plugin(plugin)
            if arguments.command in _SCORING:
                with startup.importing():
                    from eegjax.runtime import devices
                devices.keep_programs(storage.cache_folder())
            return COMMANDS[arguments.command].run(arguments) or 0
    except (UserError, NonFiniteError, OSError) as error:
        print(f"error: {output.printable(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, NonFiniteError) else 2
    except StoppedError as error:
        print(f"{error} The same command resumes.", file=sys.stderr)
        return 128 + signal.SIGTERM
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
