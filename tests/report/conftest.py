import pytest
from matplotlib import pyplot

from tests.report.cases import scored


@pytest.fixture(scope="session")
def report_of(tmp_path_factory, worker_id):
    """Each case's report is written once, into a folder that parallel workers share."""
    own = tmp_path_factory.mktemp("reports")
    shared = own if worker_id == "master" else tmp_path_factory.getbasetemp().parent

    def write(case):
        path = shared / f"{case}.html"
        if not path.exists():
            scored(case).report(own / path.name)
            (own / path.name).replace(path)
        return path

    return write


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")
