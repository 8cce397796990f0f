"""Tiny random plants of every problem, each with all of its designs, found without any model."""

import random
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.problems.dcms import Families
from cellmodels.problems.dcms.instance import NO_CELL
from cellmodels.problems.dcms.plan import as_design
from tests.cmsd.plants import MARKETS, make_plant
from tests.dcms.brute import Shop
from tests.efficacy.brute import Small as Matrix
from tests.flowline.brute import Case
from tests.holonistic.brute import Small
from tests.pfmcf import brute as pfmcf
from tests.shop import brute as shop
from tests.traffic import brute as traffic


def subsets(items):
    return [c for size in range(len(items) + 1) for c in combinations(items, size)]


def lines(needed, machines):
    """Every order of every set of machines that has the needed ones."""
    return [p for c in subsets(list(machines)) if set(needed) <= set(c) for p in permutations(c)]


def with_copies(lines, most_each, most):
    return [
        {"line": line, "machines": dict(zip(line, counts, strict=True))}
        for line in lines
        for counts in product(range(1, most_each + 1), repeat=len(line))
        if sum(counts) <= most
    ]


def numbered(items, cells):
    """Every way to put the items in numbered cells, as a list of each cell's items."""
    for homes in product(range(cells), repeat=len(items)):
        yield [[i for i, home in zip(items, homes, strict=True) if home == c] for c in range(cells)]


def _holonistic(draw, intercell=False):
    pick = draw.choice
    parts = {p: (pick([0, 1, 2]), 30, pick([0, 2, 7]), pick([1, 3])) for p in ("p", "q")}
    lengths = {"p": [3], "q": [pick([1, 2])]} if intercell else {"p": [3, 2], "q": [pick([1, 3])]}
    routes = {
        p: [[(pick("ABC"), pick([1, 3]), pick([0, 1])) for _ in range(n)] for n in ns]
        for p, ns in lengths.items()
    }
    machines = {k: (pick([0, 5, 15]), pick([0, 1, 2]), 12) for k in "ABC"}
    settings = {
        "max_cells": 2,
        "max_machines": 2 if intercell else [3, pick([1, 2])],
        "min_cell_profit": pick([None, None, 0]),
        "min_utilization": 0,
        "intercell": intercell,
    }
    return Small(parts, routes, machines, settings).plant, {}


def _holonistic_designs(instance):
    def placings(part):
        for home, (name, route) in product((1, 2), instance.routes[part].items()):
            steps = range(1, len(route.machines) + 1)
            for away in subsets(steps)[:-1] if instance.settings.intercell else [()]:
                uses = [(3 - home if s in away else home, route.machines[s - 1]) for s in steps]
                yield part, home, name, away, uses

    def cells(number, placed):
        own = [p for p in placed if p[1] == number]
        needed = {k for p in placed for cell, k in p[4] if cell == number}
        size = instance.limits[number].max_machines
        for machines in with_copies(lines(needed, instance.capacity), size, size):
            yield machines | {
                "cell": number,
                "parts": [p[0] for p in own],
                "routes": {p[0]: p[2] for p in own},
                "visits": {p[0]: {"cell": 3 - number, "steps": p[3]} for p in own if p[3]},
            }

    for placed in product(*map(placings, instance.routes)):
        yield from ({"cells": both} for both in product(cells(1, placed), cells(2, placed)))


def _pfmcf(draw):
    routes = ["".join(draw.sample("ABC", n)) for n in (2, draw.choice([2, 3]), 1)]
    plant = pfmcf.plant_of(
        routes,
        demand=[draw.choice([0, 10, 20, 33]) for _ in routes],
        cost=[draw.choice([0, 10, 17]) for _ in set("".join(routes))],
        size=[draw.choice([1, 2, 5]) for _ in routes],
    )
    goal = draw.choice([{}, {"objective": "investment"}, {"objective": ["skips", "investment"]}])
    limits = {"cells": 2, "max_copies": 2, "max_machines": 4}
    return plant, {"attributes": {"ordinal": ["size"]}, **limits, **goal}


def _pfmcf_designs(instance):
    def cells(number, parts):
        used = {k for part in parts for k in instance.parts[part].route}
        return [
            m | {"cell": number, "parts": parts}
            for m in with_copies(lines(used, sorted(used)), 2, 4)
        ]

    for first, second in numbered(list(instance.parts), 2):
        yield from ({"cells": both} for both in product(cells(1, first), cells(2, second)))


def _cmsd(draw):
    pick = draw.choice
    abilities = {"da": "a", "db": "b", "f1": "ab"}
    machines = {
        name: (pick([5, 30]), pick([0, 2]), {o: pick([1, 3]) for o in operations})
        for name, operations in abilities.items()
    }
    needs = {"p": "ab", "q": pick("ab"), "r": "b"}
    parts = {p: (pick([0, 10, 20]), pick(list(MARKETS)), o) for p, o in needs.items()}
    limits = {"max_cells": 2, "max_machines": 2, "min_utilization": pick([0, 0, 0.1])}
    goal = pick([{}, {}, {"objective": "cost"}, {"objective": ["cost", "dissimilarity"]}])
    return make_plant(parts, machines, labor_cost=10, **limits), goal


def _cmsd_designs(instance):
    def equipped(number, parts):
        for technology in instance.technologies if parts else ():
            own = [k for k, data in instance.machines.items() if data.technology == technology]
            for counts in product(range(3), repeat=len(own)):
                if sum(counts) <= 2:
                    machines = {k: n for k, n in zip(own, counts, strict=True) if n}
                    yield {
                        "cell": number,
                        "technology": technology,
                        "parts": parts,
                        "machines": machines,
                    }

    for families in numbered(list(instance.parts), 2):
        for cells in product(*(equipped(n, f) for n, f in enumerate(families, 1) if f)):
            places = [
                [(c["cell"], *task, k) for c in cells for k in c["machines"] if k in able]
                for task, able in instance.options.items()
            ]
            for work in product(*places):
                done = {cell["cell"]: {} for cell in cells}
                for number, part, operation, machine in work:
                    done[number].setdefault(part, {})[operation] = machine
                yield {"cells": [cell | {"operations": done[cell["cell"]]} for cell in cells]}


def _flowline(draw, problem="flowline"):
    routes = {p: draw.choices("ABC", k=n) for p, n in zip("pqr", (4, 3, 2), strict=True)}
    columns = {"demand": [0, 1, 3], "intra_cost": [0, 2, 5], "inter_cost": [1, 4]}
    parts = pd.DataFrame(
        {name: draw.choices(values, k=3) for name, values in columns.items()},
        index=pd.Index(routes, name="part"),
    )
    prices = {k: draw.choice([0, 2.5, 9]) for k in sorted({k for r in routes.values() for k in r})}
    limits = {"max_machines": draw.choice([None, 2]), "budget": draw.choice([None, None, 9])}
    case = Case(routes, parts, prices, {})
    if problem == "flowline":
        return case.plant(), {"cells": 2, **limits}
    return case.plant(families=pd.DataFrame({"part": list(routes), "cell": [1, 2, 3]})), limits


def _flowline_designs(instance):
    every = lines((), instance.shop.machine_cost)
    for families, both in product(
        numbered(list(instance.shop.sequences), 2), product(every, every)
    ):
        yield {
            "cells": [{"parts": f, "line": line} for f, line in zip(families, both, strict=True)]
        }


def _bma_designs(instance):
    families = list(instance.families.values())
    for held in product(subsets(list(instance.shop.machine_cost)), repeat=len(families)):
        yield {"cells": [{"parts": f, "machines": m} for f, m in zip(families, held, strict=True)]}


def _pmedian(draw):
    distance = [[(a != b) * draw.randint(0, 9) for a in range(4)] for b in range(4)]
    return cm.Plant(distance=distance), {"cells": 2, "max_parts": draw.choice([None, 2, 3])}


def _pmedian_designs(instance):
    for families in numbered(list(instance.parts), 2):
        for medians in product(*families):
            yield {
                "cells": [{"parts": f, "median": m} for f, m in zip(families, medians, strict=True)]
            }


def _qap(draw):
    flow, distance = ([draw.choices([0, 0, 1, 4, 7], k=4) for _ in range(4)] for _ in range(2))
    return cm.Plant(flow=flow, distance=distance), {}


def _qap_designs(instance):
    for places in permutations(instance.locations):
        yield {"assignment": dict(zip(instance.machines, places, strict=True))}


def _efficacy(draw):
    matrix = [[int(draw.random() < 0.5 or a == b) for a in range(3)] for b in range(3)]
    settings = {
        "residual": draw.choice([True, False]),
        "max_cells": draw.choice([None, 2, 3]),
        "min_cells": draw.choice([None, None, 2]),
        "objective": draw.choice(["efficacy", "efficacy", "exceptions"]),
    }
    return Matrix(matrix, settings).plant, {}


def _efficacy_designs(instance):
    items = [*(("machines", k) for k in instance.machines), *(("parts", p) for p in instance.uses)]
    for cells in traffic.partitions(items):
        kinds = ("machines", "parts")
        yield {
            "cells": [{k: [n for kind, n in cell if kind == k] for k in kinds} for cell in cells]
        }


def _traffic(draw):
    routes = {p: [draw.choices("ABCD", k=4) for _ in range(n)] for p, n in (("p", 2), ("q", 1))}
    settings = {"max_machines": draw.choice([2, 3, 4]), "max_cells": draw.choice([None, 3])}
    return traffic.Shop(list("ABCD"), routes, draw.choices([0, 1, 7], k=2), {}).plant, settings


def _traffic_designs(instance):
    """With the cells in every order, and empty ones between them."""
    names = [[path.name for path in paths] for paths in instance.alternatives.values()]
    most = instance.settings.max_cells or len(instance.machines)
    for cells, routes in product(numbered(list(instance.machines), most), product(*names)):
        chosen = dict(zip(instance.alternatives, routes, strict=True))
        yield {"cells": [{"machines": cell} for cell in cells], "routes": chosen}


def _shop(draw):
    routes = {"p": ["".join(draw.choices("AB", k=3))], "q": draw.sample(["AB", "BA", "B"], 2)}
    machines = {"A": (draw.choice([1, 2]), draw.choice([30, 100]), 5), "B": (1, 100, None)}
    settings = {"max_machines": draw.choice([2, 3]), "max_cells": 2, "budget": draw.choice([0, 5])}
    return shop.plant(routes, machines, demand=draw.choices([0, 1, 7], k=2)), settings


def _shop_designs(instance):
    """With the cells in every order."""
    for design in shop.designs(instance, every_way=True):
        yield from map(design.reordered, permutations(range(1, len(design.cells) + 1)))


def _dcms(draw, joint=False):
    pick = draw.choice
    machines = "A" if joint else "AB"
    routes = {p: [(k, pick([7, 10, 25])) for k in machines] for p in "pqr"}
    periods = {k: (pick([40, 60]), pick([0, 5, 20]), pick([1, 2])) for k in "12"}
    demand = {(p, k): pick([35, 60, 90, 90] + [0] * (p == "r")) for p in routes for k in periods}
    families = {key: pick("12") if key[0] == "r" else "12"[key[0] == "q"] for key in demand}
    today = {("A", "1"): pick([0, 1, 3]), ("A", "2"): 1}
    works = Shop(routes, periods, demand, ["1", "2"], families, {}, {}, today)
    settings = {"relocate": pick([True, True, False])} | ({"max_share": 0.8} if joint else {})
    return works.plant(families=not joint), settings


def _dcms_designs(instance):
    if instance.is_joint:
        homes = product(*([0, 1] if units else [NO_CELL] for units in instance.demand.ravel()))
        every = (Families(("1", "2"), np.reshape(h, instance.demand.shape)) for h in homes)
    else:
        every = [instance.families]
    for families in every:
        fleet = instance.loads_of(families).fleet
        for counts in product(*(range(size + 1) for size in fleet.ravel())):
            first = np.reshape(counts, fleet.shape)
            yield as_design(instance, families, np.stack([first, fleet - first], axis=1))


# By name: the problem, its formulations, a way to draw a plant, and a way to list its designs.
KINDS = {
    "holonistic": ("holonistic", "tight paper", _holonistic, _holonistic_designs),
    "intercell": ("holonistic", "tight", lambda d: _holonistic(d, True), _holonistic_designs),
    "pfmcf": ("pfmcf", "tight paper", _pfmcf, _pfmcf_designs),
    "cmsd": ("cmsd", "tight paper", _cmsd, _cmsd_designs),
    "flowline": ("flowline", "tight", _flowline, _flowline_designs),
    "bma": ("bma", "tight paper", lambda d: _flowline(d, "bma"), _bma_designs),
    "pmedian": ("pmedian", "tight paper", _pmedian, _pmedian_designs),
    "qap": ("qap", "tight compact paper", _qap, _qap_designs),
    "efficacy": ("efficacy", "two-index", _efficacy, _efficacy_designs),
    "traffic": ("traffic", "two-index assignment", _traffic, _traffic_designs),
    "shop": ("shop", "assignment", _shop, _shop_designs),
    "dcms": ("dcms", "tight paper", _dcms, _dcms_designs),
    "joint": ("dcms", "joint", lambda d: _dcms(d, True), _dcms_designs),
}
MODELS = [(kind, name) for kind, (_, names, *_) in KINDS.items() for name in names.split()]


@cache
def case(kind, seed):
    """A problem, a plant, settings, and each feasible design as listed, with its evaluation."""
    problem, _, draw_plant, list_designs = KINDS[kind]
    plant, settings = draw_plant(random.Random(f"{kind} {seed}"))
    job = Job.open(problem, plant, settings)
    referee = job.toolkit.problem
    designs = map(referee.design.model_validate, list_designs(job.instance))
    scored = ((design, referee.evaluate(job.instance, design)) for design in designs)
    return problem, plant, settings, [pair for pair in scored if pair[1].bounds_apply]


def build(kind, formulation, seed=0):
    problem, plant, settings, _ = case(kind, seed)
    return cm.build(problem, plant, formulation=formulation, **settings)
