"""Lines as paths: "a is just before b", only for the pairs that some route uses.

Any set of paths joins into one line at no cost, so these variables are all that a line needs.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import is_set
from cellmodels.problems.holonistic import Design, Instance
from cellmodels.problems.holonistic.lines import join_paths


def link_neighbours(model: ConcreteModel, _: Instance) -> None:
    model.next_to = pyo.Var(
        model.pairs,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the first type is linked to stand just before the second in the cell (beta)",
    )
    after: dict[str, list[str]] = {}
    before: dict[str, list[str]] = {}
    for a, b in model.pairs:
        after.setdefault(a, []).append(b)
        before.setdefault(b, []).append(a)

    @model.Constraint(
        list(before),
        model.cells,
        doc="A type has at most one type just before it, and none if it is absent (eq. 19).",
    )
    def one_before(m: Any, b: str, cell: int) -> Any:
        return quicksum(m.next_to[a, b, cell] for a in before[b]) <= m.present[b, cell]

    @model.Constraint(
        list(after),
        model.cells,
        doc="A type has at most one type just after it, and none if it is absent (eq. 20).",
    )
    def one_after(m: Any, a: str, cell: int) -> Any:
        return quicksum(m.next_to[a, b, cell] for b in after[a]) <= m.present[a, cell]


def forbid_two_cycles(model: ConcreteModel, _: Instance) -> None:
    mutual = [(a, b) for a, b in model.pairs if a != b and (b, a) in model.pairs]

    @model.Constraint(mutual, model.cells, doc="Two types cannot each stand just before the other.")
    def no_two_cycle(m: Any, a: str, b: str, cell: int) -> Any:
        return m.next_to[a, b, cell] + m.next_to[b, a, cell] <= m.present[a, cell]


def forbid_cycles(model: ConcreteModel, instance: Instance) -> None:
    """The ranks are those of Desrochers & Laporte (1991)."""
    types = len(model.machines)
    longest = {c: min(types, cell.max_machines or types) for c, cell in instance.limits.items()}
    model.rank = pyo.Var(
        model.machines,
        model.cells,
        bounds=lambda _, machine, cell: (0, longest[cell] - 1),
        doc="A number that rises along linked types, which forbids cycles",
    )

    @model.Constraint(
        model.pairs,
        model.cells,
        doc="A type ranks above the one just before it, so that the links form no cycle.",
    )
    def no_cycle(m: Any, a: str, b: str, cell: int) -> Any:
        span = longest[cell]  # ranks differ by less than this
        back = max(0, span - 2) * m.next_to[b, a, cell] if (b, a) in m.pairs else 0
        return m.rank[a, cell] - m.rank[b, cell] + span * m.next_to[a, b, cell] + back <= span - 1

    @model.Constraint(model.cells, doc="An open cell has fewer links than machine types.")
    def fewer_links_than_types(m: Any, cell: int) -> Any:
        links = quicksum(m.next_to[a, b, cell] for a, b in m.pairs)
        return links + m.open[cell] <= quicksum(m.present[k, cell] for k in m.machines)


def write_lines(model: ConcreteModel, design: Design) -> Iterator[tuple[Any, float]]:
    for number, cell in design.numbered:
        for rank, machine in enumerate(cell.line):
            yield model.rank[machine, number], rank
        for a, b in pairwise(cell.line):
            if (a, b) in model.pairs:
                yield model.next_to[a, b, number], 1


def read_links(model: ConcreteModel, cell: int) -> dict[str, str]:
    """The type just after each type that has one."""
    return {a: b for a, b in model.pairs if a != b and is_set(model.next_to[a, b, cell])}


def read_line(model: ConcreteModel, cell: int, machines: list[str]) -> list[str]:
    """The linked paths in the order of their ranks, which is the whole line if that is pinned."""
    links: dict[str, str] = {}
    for a, b in read_links(model, cell).items():
        # Values that were set by hand may link absent types, merge two paths or close a cycle.
        end = b
        while end in links:
            end = links[end]
        if a in machines and b in machines and b not in links.values() and end != a:
            links[a] = b
    return join_paths(sorted(machines, key=lambda k: model.rank[k, cell].value or 0), links)
