"""A model as it is handed to a user: with no design left out, and with its helpers pinned."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.editing import Helper, Meaning, Pins
from cellmodels.system.clock import Clock


class Editable:
    """The model, and a record of how it was built, against which changes can be found.

    Pyomo's components are not hashable, so the records hold them by their `id`.
    """

    def __init__(self, formulation: Formulation[Any, Any], instance: Any) -> None:
        self.editing = editing = formulation.editing
        self._widened = editing.widen(formulation)
        self.formulation = replace(self._widened, write=self._write)
        self.model = model = self._widened.build(instance, Clock())
        self.instance = editing.instance(model, instance)
        self.rules = {
            family.name: [id(row) for row in family.values()]
            for family in model.component_objects(pyo.Constraint)
        }
        """Our constraints by name, without the pins."""
        self._pins = Pins()
        self._holder = pyo.Block(concrete=True)
        if editing.pins:
            model.exact_helpers = self._holder
            model.exact_helpers.pins = self._pins.block
        with PauseGC():
            for pin in editing.pins:
                self._pins.apply(pin, model, self.instance)

        self.variables = {id(v): v for v in model.component_data_objects(pyo.Var)}
        self.bounds = {key: v.bounds for key, v in self.variables.items()}
        self.domains = {key: v.domain for key, v in self.variables.items()}
        self.integers = {key for key, v in self.variables.items() if not v.is_continuous()}
        self.decisions = [v for name in editing.decisions for v in self._family(name)]
        self.helpers = {
            id(v): kind for name, kind in editing.helpers.items() for v in self._family(name)
        }
        switches = self._pins.block.component_data_objects(pyo.Var)
        self.helpers |= {id(switch): Helper.INTERNAL for switch in switches}
        self.definitions = {
            id(component): (component, component.expr)
            for component in model.component_data_objects(
                (pyo.Constraint, pyo.Expression, pyo.Objective)
            )
        }
        (objective,) = model.component_data_objects(pyo.Objective)
        self.sense = objective.sense
        self._first_variables = self.variables
        """The variables by the `id`s that the pins know, which in a copy are the original ones."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Editable":
        """Copy the model, and give the copy's records the `id`s of its own components."""
        twin = copy(self)
        twin.model = deepcopy(self.model, memo)
        twin._holder = deepcopy(self._holder, memo)
        twin._pins = self._pins.copied(memo)
        twin.formulation = replace(self._widened, write=twin._write)
        for cached in ("meanings", "left_open"):
            vars(twin).pop(cached, None)

        def moved(record: dict[int, Any]) -> dict[int, Any]:
            return {id(memo[key]): value for key, value in record.items() if key in memo}

        twin.variables = moved({key: memo.get(key) for key in self.variables})
        twin.bounds, twin.domains, twin.helpers = map(
            moved, (self.bounds, self.domains, self.helpers)
        )
        twin.integers = set(moved(dict.fromkeys(self.integers)))
        twin.decisions = [memo[id(v)] for v in self.decisions if id(v) in memo]
        # A row that the user has deleted has no copy, and must still count as missing.
        twin.rules = {
            name: [id(memo.get(key)) for key in keys] for name, keys in self.rules.items()
        }
        twin.definitions = {
            id(memo[key]): (memo[key], memo[key].expr if self.is_as_built(component) else None)
            for key, (component, _) in self.definitions.items()
            if key in memo
        }
        twin._first_variables = {key: memo.get(id(v)) for key, v in self._first_variables.items()}
        return twin

    @cached_property
    def meanings(self) -> dict[int, Meaning]:
        return {id(v): meaning for v, meaning in self.editing.meanings(self.model, self.instance)}

    @cached_property
    def left_open(self) -> dict[int, Any]:
        """Our variables that a design may leave free."""
        return {
            key: self.variables[key] for key, kind in self.helpers.items() if kind is Helper.OPEN
        }

    @contextmanager
    def keeping_values(self) -> Iterator[None]:
        """Give all variables back the values that they now hold, when the `with` block ends."""
        held = [(v, v.value, v.stale) for v in self.model.component_data_objects(pyo.Var)]
        try:
            yield
        finally:
            for variable, value, stale in held:
                variable.set_value(value, skip_validation=True)
                variable.stale = stale

    def is_as_built(self, component: Any) -> bool:
        """Whether a constraint, expression or objective is ours, and was not given another body."""
        known = self.definitions.get(id(component))
        return known is not None and known[1] is component.expr

    @contextmanager
    def for_solver(self, *, pinned: bool) -> Iterator[None]:
        """Have the pins in only if they are needed, and count the cuts of a solve as ours."""
        model, block, was_active = self.model, self._pins.block, self._holder.active
        removed = not pinned and block.parent_block() is not None
        cuts = self.formulation.refine is not None
        before = {id(row) for row in model.component_data_objects(pyo.Constraint)} if cuts else ()
        if removed:
            self._holder.del_component(block)
        self._holder.activate()
        try:
            yield
        finally:
            for row in model.component_data_objects(pyo.Constraint) if cuts else ():
                if id(row) not in before:
                    self.definitions[id(row)] = row, row.expr
            if removed:
                self._holder.pins = block
            if not was_active:
                self._holder.deactivate()

    def values_of(self, design: Any) -> dict[int, float]:
        """The true value of each of our variables in a feasible design. Zeros may be left out."""
        written = self._widened.write(self.model, self.instance, design)
        values = {id(variable): float(value) for variable, value in written}
        ours = self._first_variables
        switches = list(self._pins.write(lambda v: values.get(id(ours[id(v)]), 0.0)))
        return values | {id(switch): float(value) for switch, value in switches}

    def _write(self, _model: Any, _instance: Any, design: Any) -> Values:
        """As the formulation's own `write`, with the pins' switches while those are in."""
        left_out = self._pins.block.parent_block() is None
        switches = self._pins.block.component_data_objects(pyo.Var)
        absent = set(map(id, switches)) if left_out else ()
        values = self.values_of(design).items()
        return [(self.variables[key], value) for key, value in values if key not in absent]

    def _family(self, name: str) -> list[Any]:
        """The variables of this name. Under some settings the model has none."""
        family = self.model.find_component(name)
        return [] if family is None or family.ctype is not pyo.Var else list(family.values())
