import gc
import shutil

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from cellmodels.engine import run
from cellmodels.errors import SolverError
from cellmodels.reading.sources import example_folder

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


def pytest_collection_modifyitems(items):
    """Tracing for coverage adds half to a test's time, so tests on random examples go untraced."""
    for item in items:
        if is_hypothesis_test(getattr(item, "obj", None)):
            item.add_marker(pytest.mark.no_cover)


def pytest_collection_finish():
    """The garbage collector need not walk the libraries and the collected tests again and again."""
    gc.freeze()


@pytest.fixture
def folder(tmp_path):
    """The holonistic example, as a folder that a test may edit."""
    return shutil.copytree(example_folder("holonistic"), tmp_path / "plant")
