"""Users' objectives and constraints on every formulation, against all designs of tiny plants."""

import os
import random
import re
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.backends.compiler import compile_model
from cellmodels.formulations.editing import Helper
from cellmodels.system.clock import Clock
from tests.built.cases import MODELS, build, case

# For a longer run, set CELLMODELS_SEEDS to a number of plants for each formulation.
SEEDS = range(int(os.environ.get("CELLMODELS_SEEDS", "1")))
UNPINNED = (Helper.ESTIMATE, Helper.OPEN, Helper.INTERNAL)
RUN = {"threads": 1, "time_limit": 600}


class Table:
    """A built model, with the true value of each of its variables in each feasible design."""

    def __init__(self, kind, formulation, seed):
        self.problem, self.plant, self.settings, designs = case(kind, seed)
        self.name, self.seed = (kind, formulation), seed
        self.built = build(kind, formulation, seed)
        self.model, editable = self.built.model, self.built._editable
        self.compiled = compile_model(self.model, Clock())
        if kind == "shop":  # A design of one cell may also leave the first of the two empty.
            alone = [e for listed, e in designs if len(listed.cells) < len(self.model.cells)]
            designs = [(e.design.cells, e) for _, e in designs]
            designs += [((None, *e.design.cells), e) for e in alone]
        self.evaluations = [evaluation for _, evaluation in designs]
        self.points = np.zeros((len(designs), self.compiled.program.columns))
        for point, (listed, evaluation) in zip(self.points, designs, strict=True):
            if kind == "shop":
                held = {n: cell.machines for n, cell in enumerate(listed, 1) if cell}
                for (machine, cell), variable in self.model.copies.items():
                    variable.value = held.get(cell, {}).get(machine, 0)
            elif formulation == "assignment":  # only the variables can tell that a cell is empty
                for (machine, cell), variable in self.model.in_cell.items():
                    variable.value = int(machine in listed.cells[cell - 1].machines)
            for key, value in editable.values_of(evaluation.design).items():
                point[self.compiled.column[key]] = value
        self.families = {}
        for variable in self.compiled.variables:
            if editable.helpers.get(id(variable)) not in UNPINNED:
                self.families.setdefault(variable.parent_component().name, []).append(variable)
        (self.objective,) = self.model.component_data_objects(pyo.Objective)

    def combination(self, factors):
        """An expression from pairs of a variable and its factor, and its value in each design."""
        values = sum(f * self.points[:, self.compiled.column[id(v)]] for v, f in factors)
        return sum(factor * variable for variable, factor in factors), values

    def draw(self, random, names, alike=False):
        """A random combination of these families. If `alike`, it treats all cells the same."""
        cells, drawn = self.model.component("cells"), {}

        def factor(variable):
            family = variable.parent_component()
            by_cell = family.is_indexed() and list(family.index_set().subsets())[-1] is cells
            key = re.sub(r"[^,\[]*\]$", "", variable.name) if alike and by_cell else variable.name
            return drawn.setdefault(key, random.choice([-7, -2, -1, 1, 3, 5]))

        return self.combination([(v, factor(v)) for name in names for v in self.families[name]])

    def check(self, result, best):
        if best is None:
            assert result.status == "infeasible"
            return
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-6))
        assert pyo.value(self.objective) == pytest.approx(best, abs=1e-6)
        again = cm.evaluate(self.problem, self.plant, result.design, **self.settings)
        assert (again.violations, again.terms) == ([], result.terms)
        assert again.objective == result.provenance.get("problem_objective", result.objective)
        held = self.built.result()
        assert (held.violations, held.design) == ([], result.design)
        assert held.objective == pytest.approx(best, abs=1e-6)


@pytest.fixture(scope="module", params=list(product(MODELS, SEEDS)), ids=str)
def shared_table(request):
    (kind, formulation), seed = request.param
    return Table(kind, formulation, seed)


@pytest.fixture
def table(shared_table):
    """The table, with its model as it was built."""
    objective = shared_table.objective
    expression, sense = objective.expr, objective.sense
    yield shared_table
    objective.set_value(expression)
    objective.sense = sense
    shared_table.model.del_component("mine")


def test_a_built_model_has_every_design_and_random_objectives_find_the_best(table):
    draw = random.Random(table.seed)
    assert all(map(table.compiled.program.admits, table.points))
    names = list(table.families)
    alone = [([name], False) for name in names if len(SEEDS) > 1]
    for chosen, alike in ((names, False), (names, True), *alone):
        expression, values = table.draw(draw, chosen, alike)
        table.objective.set_value(expression + 100)
        for sense, best in ((pyo.minimize, min), (pyo.maximize, max)):
            table.objective.sense = sense
            method = "auto" if chosen is names and best is max else "exact"
            result = table.built.solve(method=method, **RUN)
            assert result.sense == best.__name__
            assert result.stages[-1].get("start_accepted", True)
            table.check(result, best(values + 100, default=None))


def test_our_objective_under_a_random_constraint_and_then_in_the_other_sense(table):
    draw = random.Random(table.seed)
    if not table.evaluations:
        table.check(table.built.solve(**RUN), None)
        return
    ours = np.array([evaluation.objective for evaluation in table.evaluations])
    best, worst = (min, max) if table.objective.sense == pyo.minimize else (max, min)
    expression, values = table.draw(draw, table.families)
    least = np.quantile(values, 0.8, method="lower") - 1e-3
    table.model.mine = pyo.Constraint(expr=expression >= least)
    if table.name != ("qap", "paper"):  # which is quadratic, and so not for HiGHS
        table.check(table.built.solve(method="exact", **RUN), best(ours[values >= least]))
    table.objective.sense = -table.objective.sense
    has_cuts = table.problem == "pfmcf" and "objective" not in table.settings
    if has_cuts or table.name == ("joint", "joint") or table.name == ("qap", "paper"):
        with pytest.raises(cm.InputError, match=r"only from below|not linear"):
            table.built.solve(**RUN)
    else:
        table.check(table.built.solve(method="exact", **RUN), worst(ours[values >= least]))
