"""A step that fails leaves the run what it had. Only a run that has nothing raises."""

import os
import signal

import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.backends import process
from cellmodels.engine import run as run_module
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import Options
from cellmodels.errors import TooLarge
from tests.support import example_design

JOB = Job.open("holonistic", "example:holonistic", {})
DESIGN = JOB.score(example_design("holonistic", "table5")).design
FAILURES = [cm.SolverError("No luck."), MemoryError(), TooLarge("Too large."), KeyError("bug")]


@pytest.fixture(autouse=True)
def as_released(monkeypatch):
    monkeypatch.setattr(run_module, "SURVIVED", (Exception,))


@pytest.fixture
def dying_solver(monkeypatch):
    """Every solver's process is killed as it gets its task."""
    monkeypatch.setattr(process.Child, "send", lambda child, _: os.kill(child.pid, signal.SIGKILL))


def failing(error, *, found=True):
    def method(run):
        run.take_simple_bound()
        with run.stage("step"):
            if found:
                run.tighten(11000, "a proof")
                run.sub_run(run.instance, run.clock).offer(DESIGN)
            raise error

    return method


@pytest.mark.parametrize("error", FAILURES)
def test_the_design_and_the_bound_stand_even_if_a_sub_run_held_the_design(error):
    attempt(failing(error), run := JOB.start_run(Options()))
    assert (run.status, run.objective, run.bound) == ("feasible", pytest.approx(9306.17), 11000)
    assert run.notes[0].startswith("A step failed")
    assert run.stages[0]["status"] == "failed"


@pytest.mark.parametrize("error", FAILURES)
def test_a_run_that_has_nothing_raises(error):
    with pytest.raises(type(error)):
        attempt(failing(error, found=False), JOB.start_run(Options()))


@pytest.mark.parametrize("error", [cm.ContradictionError("False."), cm.InputError("Wrong.")])
def test_a_contradiction_and_wrong_input_always_raise(error):
    with pytest.raises(type(error)):
        attempt(failing(error), JOB.start_run(Options()))


def test_an_error_in_the_callers_progress_function_ends_the_call():
    def give_up(progress):
        if progress.objective is not None:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        cm.solve("holonistic", "example:holonistic", threads=1, progress=give_up)


def test_the_searchs_design_outlives_the_solver(dying_solver):
    plant = cm.generate("pfmcf", parts=5, machines=4)
    result = cm.solve("pfmcf", plant, threads=1, time_limit=300)
    assert result.status == "feasible"
    assert result.bound < result.objective
    assert "ended unexpectedly" in " ".join(result.notes)
    with pytest.raises(cm.SolverError, match="ended unexpectedly"):
        cm.solve("pfmcf", plant, method="exact")


def test_a_licence_stops_only_the_model_that_was_asked_for():
    if "at most" not in cm.solvers().set_index("solver")["licence"]["cplex"]:
        pytest.skip("needs the size-limited licence")
    built = cm.build("holonistic", "example:holonistic")
    built.model.profit.set_value(2 * built.model.profit.expr)  # Only the solver can bound this.
    result = built.solve(solver="cplex", threads=1)
    assert (result.status, "size-limited" in " ".join(result.notes)) == ("feasible", True)
    with pytest.raises(cm.SolverError, match="size-limited"):
        built.solve(solver="cplex", method="exact", start=result)
