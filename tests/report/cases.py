"""A scored design of every problem. None needs a search, so none waits for a compiler."""

from functools import cache
from html.parser import HTMLParser

import pandas as pd

import cellmodels as cm
from tests.support import example_design

ODD_PARTS = [
    "<script>document.title='hacked'</script>",
    '"><img src=x onerror=alert(1)>',
    "=1+1",
    "$x_1$ & $\\frac",
    "007",
    "7",
    "歯車",
    "{{ 7*7 }}",
]
ODD_MACHINES = ["</text></svg><b>M", "=HYPERLINK(A1)", "NA", "_пила"]


def odd_plant():
    """The first four parts use the first two machines, and the others the last two."""
    rows = [
        (part, step + 1, machine)
        for place, part in enumerate(ODD_PARTS)
        for step, machine in enumerate(ODD_MACHINES[:2] if place < 4 else ODD_MACHINES[2:])
    ]
    parts = pd.DataFrame({"part": ODD_PARTS, "demand": range(1, 9)})
    return cm.Plant(routings=pd.DataFrame(rows, columns=["part", "step", "machine"]), parts=parts)


def _odd():
    halves = (ODD_PARTS[:4], ODD_MACHINES[:2]), (ODD_PARTS[4:], ODD_MACHINES[2:])
    return "efficacy", odd_plant(), {"cells": [{"parts": p, "machines": m} for p, m in halves]}, {}


def _published(problem, example, design, **settings):
    return lambda: (problem, cm.example(example), example_design(example, design), settings)


def _visits():
    design = example_design("holonistic", "optimum")
    first = design["cells"][0]
    first["visits"] = {first["parts"][0]: {"cell": 2, "steps": [1, 2]}}
    return "holonistic", cm.example("holonistic"), design, {"intercell": True}


def _from_flowline(problem):
    cells, tables = example_design("flowline", "table10")["cells"], cm.example("flowline").tables
    homes = [
        (part, name) for name, cell in zip("ABC", cells, strict=True) for part in cell["parts"]
    ]
    plant = cm.Plant(**tables, families=pd.DataFrame(homes, columns=["part", "cell"]))
    design, settings = {
        "pmedian": ({"cells": [{"parts": cell["parts"]} for cell in cells]}, {"cells": 3}),
        "bma": ({"cells": [{"parts": c["parts"], "machines": c["line"]} for c in cells]}, {}),
        "qap": ({"assignment": {str(k): str(13 - k) for k in range(1, 13)}}, {}),
    }[problem]
    return problem, plant, design, settings


def _cmsd():
    plant = cm.example("cmsd")
    parts, machines = plant.tables["parts"]["part"].tolist(), plant.tables["machines"]
    cells = [
        {
            "technology": technology,
            "parts": family,
            "machines": dict.fromkeys(machines[machines["technology"] == technology]["machine"], 1),
        }
        for technology, family in (("dedicated", parts[:4]), ("flexible", parts[4:]))
    ]
    return "cmsd", plant, {"cells": cells}, {}


def _floor():
    """The first two machines trade places."""
    plant = cm.example("traffic")
    first, second, *rest = names = plant.tables["machines"]["machine"].tolist()
    assignment = dict(zip(names, [second, first, *rest], strict=True))
    return "qap", plant, {"assignment": assignment}, {"layout": "floor"}


CASES = {
    "holonistic": _published("holonistic", "holonistic", "optimum"),
    "visits": _visits,
    "flowline": _published("flowline", "flowline", "table10"),
    "pmedian": lambda: _from_flowline("pmedian"),
    "bma": lambda: _from_flowline("bma"),
    "qap": lambda: _from_flowline("qap"),
    "dcms": _published("dcms", "dcms-fixed-families", "table4"),
    "pfmcf": _published("pfmcf", "pfmcf", "table7-p2"),
    "cmsd": _cmsd,
    "efficacy": _odd,
    "floor": _floor,
    "traffic": _published("traffic", "traffic", "optimum"),
    "shop": _published("shop", "shop", "best"),
}


@cache
def scored(case):
    problem, plant, design, settings = CASES[case]()
    return cm.evaluate(problem, plant, design, settings=settings)


def rescored(result, design):
    settings = result.provenance["settings"]
    return cm.evaluate(result.problem, result.plant, design, settings=settings)


class Page(HTMLParser):
    """A page's tags, the addresses that it names, and its text by section."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.pictures, self.sections = set(), [], {}, {}
        self._section = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name.endswith(("href", "src"))]
        if tag in ("section", "header"):
            self._section = dict(attrs)["id"]
            self.sections[self._section], self.pictures[self._section] = [], 0
        if tag == "svg":
            self.pictures[self._section] += 1

    def handle_data(self, data):
        if self._section and data.strip():
            self.sections[self._section].append(data.strip())

    def text(self, section):
        return " ".join(self.sections[section])


def read_page(path):
    return Page(path.read_text(encoding="utf-8"))
