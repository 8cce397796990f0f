"""`help()` is enough to call anything public, and its examples are true."""

import doctest
import inspect
import re

import pandas as pd
import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.api.registry import PROBLEMS, find_toolkit
from cellmodels.system.clock import Clock
from tests.release_1.cases import EXAMPLES

EXPORTS = {name: getattr(cm, name) for name in cm.__all__}
METHODS = [cm.Built.solve, cm.Built.export, cm.Benchmark.plot, cm.Result.save, cm.Result.report]
CALLED = [*filter(inspect.isfunction, EXPORTS.values()), cm.Plant, cm.Case, cm.Suite]
CALLED += [*METHODS, cm.Result.plot, cm.Benchmark.test, cm.Benchmark.to_latex]
SOLVING = [cm.solve, cm.bound, cm.evaluate, cm.compare, cm.pareto, cm.Built.solve]


@pytest.mark.parametrize("function", CALLED, ids=lambda function: function.__qualname__)
def test_every_parameter_is_typed_and_described(function):
    for name, parameter in inspect.signature(function).parameters.items():
        if name != "self":
            assert parameter.annotation is not parameter.empty
            assert re.search(rf"^(\*\*)?{name}( : .*)?\n    \S", inspect.getdoc(function), re.M), (
                name
            )


def test_every_field_of_a_result_is_described():
    described = re.findall(r"^(\w.*) : ", inspect.getdoc(cm.Result), re.MULTILINE)
    assert set(", ".join(described).split(", ")) == cm.Result.model_fields.keys()


@pytest.mark.parametrize("function", SOLVING, ids=lambda function: function.__qualname__)
def test_the_options_are_spelled_out(function):
    options = {"solver", "time_limit", "gap", "threads", "seed", "solver_options", "progress"}
    assert options <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("name", [n for n, value in EXPORTS.items() if not n.endswith("Error")])
def test_the_example_in_the_docstring_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = inspect.getdoc(EXPORTS[name]), {"cm": cm, "pd": pd}
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, names, name, "", 0)
    )
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("function", [cm.solve, cm.bound, cm.compare, cm.pareto])
def test_a_misspelt_keyword_is_told_the_right_one(function):
    with pytest.raises(cm.InputError, match="Did you mean 'time_limit'"):
        function("pfmcf", "example:pfmcf", timelimit=5)
    with pytest.raises(cm.InputError, match="Did you mean 'max_cells'"):
        function("pfmcf", "example:pfmcf", maxcells=5)


def test_so_it_is_by_the_functions_that_take_no_settings():
    with pytest.raises(cm.InputError, match="Did you mean 'time_limit'"):
        cm.build("bma", "example:flowline").solve(timelimit=5)
    with pytest.raises(TypeError, match="Did you mean 'time_limit'"):
        cm.bench("dcms", timelimit=5)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_variable_of_every_formulation_says_what_it_means(problem):
    toolkit = find_toolkit(problem)
    example = toolkit.warm_ups[0].example if toolkit.warm_ups else EXAMPLES[problem]
    instance = Job.open(problem, f"example:{example}", {}).instance
    for formulation in toolkit.formulations(instance).values():
        variables = list(formulation.build(instance, Clock()).component_objects(pyo.Var))
        assert variables and [variable.name for variable in variables if not variable.doc] == []
