"""The clique partitioning model, with a limit on the size of each clique."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel

from cellmodels.formulations import pairs
from cellmodels.formulations.base import Formulation
from cellmodels.formulations.editing import Editing, Helper, Pins
from cellmodels.formulations.traffic import routes
from cellmodels.problems.traffic import Design, Instance
from cellmodels.problems.traffic.graph import Edge, Graph


def _partition(model: ConcreteModel, instance: Instance) -> None:
    pairs.declare_pairs(model, instance.machines)
    pairs.make_transitive(model)


def _respect_limits(model: ConcreteModel, instance: Instance) -> None:
    settings = instance.settings
    pairs.limit_cell_size(model, settings.min_machines, instance.largest_size)
    pairs.obey_machine_rules(model, settings)
    if settings.min_cells or settings.max_cells:
        cells = pairs.count_cells(model, exactly=bool(settings.min_cells))
        model.cell_count = pyo.Constraint(
            expr=(settings.min_cells, cells, settings.max_cells),
            doc="The cells number from min_cells to max_cells.",
        )


def _crosses(model: ConcreteModel, instance: Instance, edge: Edge) -> Any:
    return 1 - model.together[instance.machines[edge[0]], instance.machines[edge[1]]]


def _minimize_traffic(model: ConcreteModel, instance: Instance) -> None:
    routes.minimize_traffic(
        model, Graph(instance, reduced=False), partial(_crosses, model, instance)
    )


def _pin_routes(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part pays only for a move that its route makes between two cells."""
    routes.pin_routes(
        model, Graph(instance, reduced=False), partial(_crosses, model, instance), pins
    )


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from pairs.write_pairs(model, (cell.machines for cell in design.cells))
    cell_of = {k: number for number, cell in enumerate(design.cells) for k in cell.machines}
    yield from routes.write_routes(model, Graph(instance, reduced=False), design.routes, cell_of)


TWO_INDEX = Formulation(
    name="two-index",
    steps=(_partition, _respect_limits, _minimize_traffic),
    size=lambda i: len(i.machines) ** 3 / 2 + routes.routes_size(Graph(i, reduced=False)),
    write=_write,
    read=lambda model, _: routes.read_designs(model, pairs.read_pairs(model)),
    editing=Editing(
        decisions=("together", "takes"),
        helpers={"first": Helper.AT_LEAST, "pays": Helper.AT_LEAST},
        pins=(pairs.pin_first, _pin_routes),
        meanings=pairs.pair_meanings,
    ),
)
