import os
from pathlib import Path

import pytest

from eegjax.simulator import Simulation, simulate

# With tiny shapes the time goes into compiling, so trade running speed for compiling speed.
os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")
# Commands would otherwise take a device per core, and round differently from the Python API.
os.environ["JAX_NUM_CPU_DEVICES"] = "1"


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

    devices.make_room_for_programs()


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
    folder = tmp_path_factory.mktemp("tusz")
    simulate(folder, Simulation(patients=20, recordings=1, seconds=90), seed=0)
    return folder
