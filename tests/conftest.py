import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

# With tiny shapes the time goes into compiling, so trade running speed for compiling speed.
os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")
# Commands would otherwise take a device per core, and round differently from the Python API.
os.environ["JAX_NUM_CPU_DEVICES"] = "1"
# Idle threads of BLAS and OpenMP spin on the core that the other worker needs.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Lowering would otherwise write each operation's call stack into the program.
os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
# XLA's older code generator, in one piece, compiles a tiny train step five times as fast.
_QUICK_COMPILING = (
    "--xla_cpu_use_fusion_emitters=false",
    "--xla_cpu_parallel_codegen_split_count=1",
)
# The files of a group run on one worker, where they share traced and compiled programs. The slowest
# come first, so that the workers end together. Any other file is a group of its own.
_GROUPS = (
    ("test_shipped_configs.py", "test_docs.py"),
    ("training/", "runtime/test_devices.py", "studies/"),
    ("models/test_contract.py", "runtime/test_lowering.py"),
    ("cli/",),
    ("methods/",),
    ("models/",),
)


def _xla_knows(flag):
    """Asked in another process, as XLA ends one that is given an unknown flag."""
    command = [sys.executable, "-c", "from jaxlib import xla_client; xla_client.CompileOptions()"]
    asked = subprocess.run(command, env=os.environ | {"XLA_FLAGS": flag}, capture_output=True)
    return asked.returncode == 0


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the groups of most tests
    # Workers and commands inherit the flags. `XLA_FLAGS= make test` compiles without them.
    if "XLA_FLAGS" not in os.environ:
        os.environ["XLA_FLAGS"] = " ".join(filter(_xla_knows, _QUICK_COMPILING))
    # Tracing makes millions of objects that live on, and each collection walks through them.
    gc.set_threshold(100_000, 20, 20)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, own in enumerate(_GROUPS) if name.startswith(own)), len(_GROUPS))

    if not hasattr(config, "workerinput"):
        return
    items.sort(key=rank)
    for item in items:
        group = rank(item) if rank(item) < len(_GROUPS) else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(str(group)))


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """Keeps the tests out of the user's cache, and shares compiled programs among processes."""
    from eegjax.runtime import devices

    with pytest.MonkeyPatch.context() as patch:
        own = tmp_path_factory.getbasetemp()
        folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
        patch.setenv("EEGJAX_CACHE", str(folder))
        devices.configure(folder)
        yield folder


@pytest.fixture(scope="module", autouse=True)
def room_for_programs():
    from eegjax.runtime import devices

    gc.unfreeze()
    devices.make_room_for_programs()
    gc.freeze()  # or the collection after each figure walks through all earlier modules' programs


@pytest.fixture(scope="module")
def blank_figures():
    """Reports are written and their figures made, but not rendered, which takes a second a run."""
    from matplotlib.figure import Figure

    save = Figure.savefig

    def unless_svg(figure, file, **options):
        if options.get("format") != "svg":
            save(figure, file, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", unless_svg)
        yield


@pytest.fixture(scope="session")
def real_data():
    """Public recordings and reference outputs, which the repository does not hold."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("EEGJAX_TEST_DATA", default))
    if not folder.is_dir():
        reason = f"no test data in {folder}; set EEGJAX_TEST_DATA"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder.resolve()


@pytest.fixture(scope="session")
def tusz(tmp_path_factory):
    """A small simulated corpus with every class in every subset."""
    from eegjax.simulator import Simulation, simulate

    folder = tmp_path_factory.mktemp("tusz")
    simulate(folder, Simulation(patients=20, recordings=1, seconds=90), seed=0)
    return folder
