"""Random rows of every shape on tiny plants, beside the truth from all of their designs.

The designs have numbered cells, empty cells, idle types and spare copies. Each variable's value is
read off a design here, so the truth owes nothing to what the formulations declare.
"""

import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.benchmarks.odd_plants import odd_job
from cellmodels.heuristics.common.search import Search
from tests.bounds.enumeration import efficacy_designs, flowline_designs
from tests.bounds.harness import _Stuck
from tests.built.cases import _pfmcf_designs, numbered
from tests.holonistic.brute import Small
from tests.pfmcf.brute import plant_of


def _holonistic_plant(seed):
    draw = random.Random(f"rows {seed}")
    pick, cells = draw.choice, 2 + seed % 2
    types = "ABC"[: 5 - cells]
    parts = {p: (pick([1, 1, 2]), 30, pick([0, 2, 7]), 1) for p in "pqrs"[: 6 - cells]}
    routes = {
        p: [
            [(pick(types), pick([1, 3, 4]), pick([0, 1])) for _ in range(pick([1, 2, 3]))]
            for _ in range(1 + (p == "p"))
        ]
        for p in parts
    }
    machines = {k: (pick([0, 5, 7, 15]), pick([0, 1, 2]), 16) for k in types}
    settings = {
        "max_cells": cells,
        "max_machines": [3] * (cells - 1) + [pick([2, 3, 3])],
        "min_utilization": 0.05 * (seed // 2 % 2),
    }
    return Small(parts, routes, machines, settings).plant


def _holonistic_designs(instance):
    """Each cell has its best line. No row of these tests depends on that, but through handling."""

    @cache
    def cells(number, routes):
        chosen = [instance.routes[part][name] for part, name in routes]
        size, found = instance.limits[number].max_machines, []
        for counts in product(range(size + 1), repeat=len(instance.capacity)):
            machines = {k: n for k, n in zip(instance.capacity, counts, strict=True) if n}
            if sum(counts) <= size and all(
                machines.keys() >= route.load.keys() for route in chosen
            ):
                line = max(
                    permutations(machines),
                    key=lambda line: sum(
                        route.intra_cost * route.moves.get(line[at : at + 2], 0)
                        for route in chosen
                        for at in range(len(line))
                    ),
                )
                cell = {"cell": number, "parts": list(dict(routes)), "routes": dict(routes)}
                found.append(cell | {"line": line, "machines": machines})
        return found

    for names in product(*instance.routes.values()):
        routes = list(zip(instance.routes, names, strict=True))
        for families in numbered(routes, len(instance.limits)):
            every = (cells(n, tuple(family)) for n, family in enumerate(families, 1))
            yield from ({"cells": design} for design in product(*every))


def _holonistic(job):
    problem, instance = job.toolkit.problem, job.instance
    for design in _holonistic_designs(instance):
        evaluation = problem.evaluate(instance, problem.design.model_validate(design))
        values = defaultdict(int)
        for cell in design["cells"]:
            number = cell["cell"]
            values["open", (), number] = bool(cell["line"])
            for part, route in cell["routes"].items():
                values["assign", (part, route), number] = values["in_cell", (part,), number] = 1
            for machine, copies in cell["machines"].items():
                values["present", (machine,), number] = 1
                values["copies", (machine,), number] = copies
        for machine, owned in instance.available.items():
            placed = sum(cell["machines"].get(machine, 0) for cell in design["cells"])
            values["bought", (machine,), None] = max(0, placed - owned)
        yield evaluation, values


def _flowline(job):
    for design in flowline_designs(job.instance):
        evaluation = job.toolkit.problem.evaluate(job.instance, design)
        for cells in permutations(design.cells):
            values = {}
            for number, cell in enumerate(cells, 1):
                values |= {("assign", (part,), number): 1 for part in cell.parts}
                values |= {("place", (machine,), number): 1 for machine in cell.line}
            yield evaluation, values


def _traffic(job):
    problem, instance = job.toolkit.problem, job.instance

    @cache
    def evaluate(groups):
        return problem.evaluate(instance, problem.design.of(groups))

    for cells in numbered(list(instance.machines), instance.allowed_cells):
        values = {}
        for number, cell in enumerate(cells, 1):
            values["is_open", (), number] = bool(cell)
            values |= {("in_cell", (machine,), number): 1 for machine in cell}
            values |= {("together", pair, None): 1 for pair in combinations(cell, 2)}
        yield evaluate(tuple(sorted(tuple(cell) for cell in cells if cell))), values


def _pfmcf(job):
    problem, instance = job.toolkit.problem, job.instance
    for design in map(problem.design.model_validate, _pfmcf_designs(instance)):
        values = {}
        for cell in design.cells:
            values["open", (), cell.cell] = bool(cell.parts)
            values |= {("assign", (part,), cell.cell): 1 for part in cell.parts}
            values |= {("copies", (k,), cell.cell): n for k, n in cell.machines.items()}
        yield problem.evaluate(instance, design), values


def _efficacy(job):
    for design in efficacy_designs(job.instance):
        machines = (sorted(cell.machines, key=job.instance.machines.index) for cell in design.cells)
        pairs = (pair for cell in machines for pair in combinations(cell, 2))
        values = {("together", pair, None): 1 for pair in pairs}
        yield job.toolkit.problem.evaluate(job.instance, design), values


def _shop(job):
    """Every placement of the machines in numbered cells, with its best way for the operations."""
    problem, instance = job.toolkit.problem, job.instance
    cells = range(1, instance.allowed_cells + 1)

    def spreads(machine):
        most = instance.centres[machine].owned + instance.affordable(machine)
        return [n for n in product(range(most + 1), repeat=len(cells)) if 0 < sum(n) <= most]

    @cache
    def best(placed):
        held = [{k: n for k, n in zip(instance.machines, c, strict=True) if n} for c in placed]
        hosts = {k: [n for n, cell in enumerate(held, 1) if k in cell] for k in instance.machines}
        ways = [product(*(hosts[k] for k in path.machines)) for path in instance.paths]
        parts, listed = (
            [path.part for path in instance.paths],
            [{"machines": cell} for cell in held],
        )
        designs = (
            problem.design(cells=listed, operations=dict(zip(parts, way, strict=True)))
            for way in product(*ways)
        )
        scored = (problem.evaluate(instance, design) for design in designs)
        return min(scored, key=lambda e: (bool(e.violations), e.objective))

    for spread in product(*map(spreads, instance.machines)):
        values = {}
        for machine, counts in zip(instance.machines, spread, strict=True):
            values["bought", (machine,), None] = max(
                0, sum(counts) - instance.centres[machine].owned
            )
            for cell, count in zip(cells, counts, strict=True):
                values["copies", (machine,), cell] = count
                values["present", (machine,), cell] = count > 0
        placed = list(zip(*spread, strict=True))
        values |= {("is_open", (), cell): any(placed[cell - 1]) for cell in cells}
        yield best(tuple(sorted(filter(any, placed)))), values


def _shop_plant(seed):
    draw = random.Random(f"rows {seed}")
    routes = {"p": draw.sample("ABC", 3), "q": draw.sample("ABC", 2), "r": draw.sample("ABC", 2)}
    steps = [
        (p, n, k, draw.choice([0, 1, 2])) for p, r in routes.items() for n, k in enumerate(r, 1)
    ]
    machines = {"machine": list("ABC"), "available": [2, 1, 1], "cost": [9, 4, 5], "capacity": 20}
    limits = {"max_machines": draw.choice([2, 3]), "max_cells": 3, "budget": draw.choice([0, 5, 5])}
    return cm.Plant(
        routings=pd.DataFrame(steps, columns=["part", "step", "machine", "time"]),
        parts=pd.DataFrame({"part": list(routes), "demand": draw.sample([1, 2, 4, 7], 3)}),
        machines=pd.DataFrame(machines),
        settings={"shop": limits},
    )


def _pfmcf_plant(seed):
    draw = random.Random(f"rows {seed}")
    plant = plant_of(
        ["".join(draw.sample("ABC", n)) for n in (2, 2, 1, draw.choice([1, 2]))],
        demand=[draw.choice([10, 20, 33]) for _ in range(4)],
    )
    goal = draw.choice([{}, {"objective": "investment"}])
    settings = {"max_cells": 2, "max_copies": 2, "max_machines": 3, **goal}
    return cm.Plant(**plant.tables, settings={"pfmcf": settings})


def _efficacy_plant(seed):
    job = odd_job("efficacy", seed, "tiny")
    return job.plant if len(job.instance.machines) > 2 else None


def _flowline_plant(seed):
    job = odd_job("flowline", seed, "tiny")
    return job.plant if job.instance.settings.cells > 1 else None


def _traffic_plant(seed):
    job = odd_job("traffic", seed, "tiny")
    cells, machines = job.instance.allowed_cells, len(job.instance.machines)
    return job.plant if cells > 2 and machines > 3 and cells**machines < 4000 else None


_HOLONISTIC = "in_cell assign present copies open bought"
# By name: the problem, the formulation, its plants, its designs, and the components that rows use.
# The first of those says which cell an element is in, if the model numbers its cells.
MODELS = {
    "holonistic": ("holonistic", "tight", _holonistic_plant, _holonistic, _HOLONISTIC),
    "paper": ("holonistic", "paper", _holonistic_plant, _holonistic, _HOLONISTIC),
    "flowline": ("flowline", "tight", _flowline_plant, _flowline, "assign place"),
    "assignment": ("traffic", "assignment", _traffic_plant, _traffic, "in_cell is_open"),
    "two-index": ("traffic", "two-index", _traffic_plant, _traffic, "together"),
    "shop": ("shop", "assignment", _shop_plant, _shop, "present copies is_open bought"),
    "pfmcf": ("pfmcf", "tight", _pfmcf_plant, _pfmcf, "assign copies open"),
    "efficacy": ("efficacy", "two-index", _efficacy_plant, _efficacy, "together"),
}


@cache
def _designs(problem, draw_plant, list_designs, seed):
    """A plant whose designs differ enough in value, with all that are feasible."""
    for plant in filter(None, map(draw_plant, range(seed, 10**6, 1000))):
        scored = list_designs(Job.open(problem, plant, {}))
        designs = [(e.objective, values) for e, values in scored if e.bounds_apply]
        if len({objective for objective, _ in designs}) > 3:
            return plant, designs
    raise AssertionError("No plant suits.")


class Trial:
    """A built model that gains random rows, and the designs that meet them so far."""

    def __init__(self, name, seed, draw, *, searches=False):
        problem, formulation, draw_plant, list_designs, components = MODELS[name]
        self.plant, self._designs = _designs(problem, draw_plant, list_designs, seed)
        self.built = built = cm.build(problem, self.plant, formulation=formulation)
        if not searches:
            off = Search(lambda *_: _Stuck(None), first_moves=1)
            toolkit = replace(built._job.toolkit, search=lambda _: off, search_with_rows=None)
            built._job = replace(built._job, toolkit=toolkit)
        self.name, self.model, self.draw = name, built.model, draw
        self.sign = 1 if built._job.toolkit.problem.sense == "max" else -1
        self.objectives = np.array([objective for objective, _ in self._designs])
        self.meets = np.ones(len(self._designs), dtype=bool)
        self.cells = list(self.model.component("cells") or ())
        self.items = {}
        for family in components.split():
            for index, item in self.model.component(family).items():
                index = index if isinstance(index, tuple) else (index,)
                in_cell = family not in ("bought", "together")
                key = (family, index[:-1], index[-1]) if in_cell else (family, index, None)
                self.items[key] = item
        self.by_cell = list(dict.fromkeys(key[:2] for key in self.items if key[2]))
        self.whole = [key[:2] for key in self.items if not key[2]]
        self.elements = [key for key in self.by_cell if key[0] == components.split()[0]]

    @property
    def best(self):
        values = self.sign * self.objectives[self.meets]
        return self.sign * values.max() if len(values) else None

    def values(self, terms):
        """A sum's value in each design."""
        return np.array(
            [sum(f * held.get(key, 0) for key, f in terms.items()) for _, held in self._designs]
        )

    def add(self, terms, lower, upper, extra=0):
        """Add a row, in a random unit and with a constant."""
        values = self.values(terms)
        self.meets &= values >= (-np.inf if lower is None else lower - 1e-9)
        self.meets &= values <= (np.inf if upper is None else upper + 1e-9)
        unit, constant = self.draw.choice([1, 1, 2, 1024, 1 / 4096]), self.draw.choice([0, 0, 3])
        body = constant + extra + sum(factor * self.items[key] for key, factor in terms.items())
        sides = [None if side is None else unit * (side + constant) for side in (lower, upper)]
        name = f"row{len(self.model.component_map())}"
        self.model.add_component(name, pyo.Constraint(expr=(sides[0], unit * body, sides[1])))

    def factors(self, features, signs):
        families = self.draw.sample(sorted({key[0] for key in features}), 1)
        if self.draw.random() < 0.4:
            families = {key[0] for key in features}
        among = [key for key in features if key[0] in families]
        chosen = self.draw.sample(among, self.draw.randint(1, min(4, len(among))))
        return {
            key: self.draw.choice([1, 1, 2, 3.5, 2**0.5]) * self.draw.choice(signs)
            for key in chosen
        }

    def sides(self, sums):
        """Sides that cut the best design off if they can: one or two, or an equation."""
        values = np.array([self.values(terms) for terms in sums])
        best = np.argmax(np.where(self.meets, self.sign * self.objectives, -np.inf))
        highest, lowest = values.max(axis=0), values.min(axis=0)
        upper = float(self.draw.choice([*highest[highest < highest[best]]] or highest))
        lower = float(self.draw.choice([*lowest[lowest > lowest[best]]] or lowest))
        loose = upper + self.draw.choice([0, 0.25])
        both = min(lower, upper), max(lower, upper)
        return self.draw.choice([(None, loose)] * 3 + [(lower, None)] * 2 + [(upper, upper), both])

    def in_each_cell(self, factors):
        return [{(*key, cell): factor for key, factor in factors.items()} for cell in self.cells]

    def summed(self, factors):
        places = ((key, cell) for key in factors for cell in (*self.cells, None))
        return {(*key, cell): factors[key] for key, cell in places if (*key, cell) in self.items}

    def spoil(self, terms):
        """Leave one term out, or give it another factor."""
        key = self.draw.choice(list(terms))
        terms[key] *= self.draw.choice([0, 0.5, 2, -1] if len(terms) > 1 else [0.5, 2, -1])


def total(trial, spoiled=False):
    features = [
        key for key in trial.by_cell if key not in trial.elements or trial.draw.random() < 0.3
    ]
    terms = trial.summed(trial.factors(features + trial.whole, trial.draw.choice([[1], [1, -1]])))
    if spoiled:
        trial.spoil(terms)
    trial.add(terms, *trial.sides([terms]))


def each_cell(trial, spoiled=False):
    rows = trial.in_each_cell(trial.factors(trial.by_cell, trial.draw.choice([[1], [1, -1]])))
    _add_all(trial, rows, *trial.sides(rows), spoiled)


def pair(trial, spoiled=False):
    """Together or apart, in any of the ways that people write those."""
    if not trial.cells:
        key, value = (*trial.draw.choice(trial.whole), None), trial.draw.choice([0, 1])
        trial.items[key].fix(value)
        trial.meets &= trial.values({key: 1}) == value
        return
    a, b, c = trial.draw.sample(trial.elements, 3)
    factors, lower, upper = trial.draw.choice(
        [
            ({a: 1, b: -1}, 0, 0),
            ({a: 1, b: -1}, None, 0),
            ({a: 3, b: -1}, None, 2),
            ({a: 1, b: 1}, None, 1),
            ({a: 2, b: 3}, 0, 4),
            ({a: 1, b: 1, c: 1}, None, 1),
            ({a: 1, b: 1, c: 1}, None, 2),
            ({a: 1, b: 1, c: -1}, None, 1),
            ({a: 1, b: -1, c: -1}, None, 0),
            ({a: 1, b: 1}, 1, None),
        ]
    )
    _add_all(trial, trial.in_each_cell(factors), lower, upper, spoiled)


def _add_all(trial, rows, lower, upper, spoiled):
    """If spoiled, one cell has no row, a looser one, or one with other factors."""
    odd = trial.draw.randrange(len(rows)) if spoiled else None
    for number, terms in enumerate(rows):
        how = trial.draw.choice(["missing", "looser", "factors"]) if number == odd else None
        if how == "factors":
            trial.spoil(terms)
        if how == "looser":
            trial.add(
                terms, None if lower is None else lower - 1, None if upper is None else upper + 1
            )
        elif how != "missing":
            trial.add(terms, lower, upper)


def own_variable(trial):
    """A sum over all cells, which a variable of the user's may exceed its limit by."""
    terms = trial.summed(trial.factors(trial.by_cell + trial.whole, [1]))
    trial.model.over = pyo.Var(bounds=(0, 1))
    most = float(trial.draw.choice(trial.values(terms))) - 1
    body = sum(factor * trial.items[key] for key, factor in terms.items())
    trial.model.soft = pyo.Constraint(expr=body - trial.model.over <= most)
    trial.meets &= trial.values(terms) <= most + 1 + 1e-9


def bounds(trial):
    """One variable's range is narrowed: in every cell, or in some."""
    variables = {key: item for key, item in trial.items.items() if item.is_variable_type()}
    feature = trial.draw.choice(list(variables))[:2]
    keys = [key for key in variables if key[:2] == feature]
    raises, value = trial.draw.random() < 0.3, trial.draw.choice([0, 0, 1])
    for key in keys[trial.draw.choice([0, 0, len(keys) > 1]) :]:
        if raises:
            variables[key].setlb(1)
            trial.meets &= trial.values({key: 1}) >= 1
        else:
            variables[key].setub(value)
            trial.meets &= trial.values({key: 1}) <= value


def shapes(trial):
    """The ways to add rows that have a shape, which suit the model."""
    return [total, total, pair, *([each_cell, each_cell] if trial.cells else [])]


def lookalikes(trial):
    spoiled = [lambda trial, shape=shape: shape(trial, spoiled=True) for shape in shapes(trial)]
    return [*spoiled, own_variable, bounds]
