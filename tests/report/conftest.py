from functools import cache

import pytest
from matplotlib import pyplot

from tests.report.cases import scored


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    """Each case's report is written once."""
    folder = tmp_path_factory.mktemp("reports")

    @cache
    def write(case):
        scored(case).report(folder / f"{case}.html")
        return folder / f"{case}.html"

    return write


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")
