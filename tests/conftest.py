import gc
import shutil

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from cellmodels.engine import run
from cellmodels.errors import SolverError
from cellmodels.reading.sources.opening import example_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
run.SURVIVED = (SolverError, MemoryError)

# These run whole programs again and again, over lines that other tests reach too.
REPLAYS = (
    "release_*/*",
    "bounds/*",
    "test_brute_force.py",
    "test_published.py",
    "test_docs.py",
    "test_help.py",
    "test_browser.py",
    "pyomo_solvers/test_problems.py",
)

# `make quick` leaves these out. Each takes more than about five seconds in all.
SLOW = (
    "benchmarks/*",
    "kernels/*",
    "release_*/*",
    "test_brute_force.py",
    "test_published.py",
    "test_semidefinite.py",
    "test_browser.py",
    "test_docs.py",
    "test_help.py",
    "test_site.py",
    "test_tutorials.py",
    "built/test_changed.py",
    "built/test_rows.py",
    "cmsd/test_commands.py",
    "core/test_branch_and_price.py",
    "core/test_memory.py",
    "core/test_units.py",
    "dcms/test_joint*.py",
    "dcms/test_paper.py",
    "dcms/test_use.py",
    "efficacy/test_efficacy.py",
    "flowline/test_flowline.py",
    "holonistic/test_tight_limits.py",
    "instruments/*",
    "objectives/test_solving.py",
    "pfmcf/test_beyond.py",
    "pfmcf/test_lagrangian.py",
    "pyomo_solvers/*",
    "qap/test_doubly_nonnegative.py",
    "report/test_overview.py",
    "report/test_pages.py",
    "saving/test_unwritable.py",
    "shop/test_use.py",
    "traffic/test_use.py",
)


def pytest_addoption(parser):
    about = "Give the harness in tests/bounds so many times its usual number of plants."
    parser.addoption("--thorough", type=int, default=1, metavar="N", help=about)


@pytest.hookimpl(tryfirst=True)  # `-m` must see the marks.
def pytest_collection_modifyitems(items):
    """Tracing for coverage adds half to a test's time, so replays and random examples skip it."""
    for item in items:
        if any(map(item.path.match, SLOW)):
            item.add_marker(pytest.mark.slow)
        is_replay = any(map(item.path.match, REPLAYS))
        if is_replay or is_hypothesis_test(getattr(item, "obj", None)):
            item.add_marker(pytest.mark.no_cover)


def pytest_collection_finish():
    """The garbage collector need not walk the libraries and the collected tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def folder(tmp_path):
    """The holonistic example, as a folder that a test may edit."""
    return shutil.copytree(example_folder("holonistic"), tmp_path / "plant")
