"""Fix and optimise: the solver improves a design while most of its decisions are held.

It needs nothing but the model, so it serves any linear constraint and any objective. To repair a
design, the user's rows may be missed at a price. No bound is reported, since a
neighbourhood's holds only for the decisions that were fixed.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cellmodels.backends.compiler import Compiled, compile_model
from cellmodels.backends.program import Answer, Program, Vector
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.built.changes import Changes, without
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.run import Run
from cellmodels.engine.steps.modelling import call_solver
from cellmodels.system.clock import Clock

Bounds = tuple[Vector, Vector]

# A neighbourhood first frees this share of the decisions. That grows while the solver finishes
# without a gain, and shrinks when it runs out of time.
_FIRST_SHARE, _GROWTH, _SHRINKAGE = 0.2, 1.15, 0.8
# Once all kinds have grown to this share, they are hardly easier than the whole model.
_NEARLY_ALL = 0.9
# Missing a row by its mean coefficient first costs so many times the objective's largest one. The
# price rises whenever a neighbourhood brings the rows no nearer.
_FIRST_PRICE, _PRICE_RISE, _MOST_PRICE = 1.0, 1.5, 1e4
_GAP = 1e-4
# A neighbourhood that uses up its time counts as so many more that do not.
_UNFINISHED = 4
# The least and the most time that the solver gets for a neighbourhood.
_SECONDS = 0.5, 5.0


@dataclass
class _Kind:
    """One way to draw a neighbourhood, with the size that suits it so far.

    The kind with the least effort for each gain is drawn next.
    """

    draw: Callable[[Vector, float], Bounds]
    share: float = _FIRST_SHARE
    effort: int = 0
    gains: int = 0

    def adapt(self, answer: Answer, *, gained: bool) -> None:
        self.gains += gained
        if answer.status not in ("optimal", "infeasible"):
            self.effort += _UNFINISHED
            self.share *= _SHRINKAGE
        elif not gained:
            self.share = min(_NEARLY_ALL, self.share * _GROWTH)


class FixAndOptimise:
    """The neighbourhoods of one model. Their sizes are kept from one call to the next."""

    def __init__(self, run: Run[Any, Any], editable: Editable, changes: Changes) -> None:
        self._run, self._editable = run, editable
        self._random = np.random.default_rng(run.options.seed)
        with without(editable, changes.rows):
            self._compiled = compiled = compile_model(editable.model, run.clock)
        self._program = _with_elastic_rows(compiled, changes)
        self._own = compiled.program.columns
        self._users = [compiled.column[id(variable)] for variable in changes.variables]
        self._decisions = np.array([compiled.column[id(v)] for v in editable.decisions], dtype=int)
        self._by_name = _decisions_by_name(editable)
        self._of_cell = _columns_by_cell(editable, compiled)
        self._kinds = [_Kind(self._only_names), _Kind(self._around_names)]
        if len(self._of_cell) > 2:
            self._kinds.append(_Kind(self._some_cells))

    def repair(self, design: Any, clock: Clock, record: dict[str, Any]) -> None:
        """Go from a design that breaks the user's rows to one nearby that meets them."""
        x = self._point(design, misses=np.nan)
        price = _FIRST_PRICE
        while answers := self._round(x, price, clock, record):
            is_mended = False
            for kind, answer in answers:
                # The comparison is written so that it holds while the misses are still unknown.
                is_nearer = answer.x is not None and not (
                    answer.x[self._own :].sum() >= x[self._own :].sum() - _GAP
                )
                kind.adapt(answer, gained=is_nearer)
                is_mended |= self._offer(answer)
                if answer.x is not None and is_nearer:
                    x = np.where(self._program.integer, np.round(answer.x), answer.x)
                else:
                    price = min(_MOST_PRICE, price * _PRICE_RISE)
            if is_mended:
                return

    def improve(self, clock: Clock, patience: float, record: dict[str, Any]) -> None:
        """Improve the incumbent, until so many rounds in a row have gained nothing."""
        run, quiet = self._run, 0
        while quiet < patience:
            if not (answers := self._round(self._point(run.design), None, clock, record)):
                return
            quiet += 1
            for kind, answer in answers:
                before = run.best
                self._offer(answer)
                kind.adapt(answer, gained=run.best is not before)
                if run.best is not before:
                    quiet = 0

    def _round(
        self, x: Vector, price: float | None, clock: Clock, record: dict[str, Any]
    ) -> list[tuple[_Kind, Answer]]:
        """Solve one neighbourhood on each thread. There are no answers once it is time to stop.

        Without a price, no row may be missed.
        """
        run, threads = self._run, self._run.options.threads
        kinds = self._kinds
        record["objective"] = run.objective
        if run.decided or clock.expired or all(kind.share == _NEARLY_ALL for kind in kinds):
            return []
        record["neighbourhoods"] = record.get("neighbourhoods", 0) + threads
        drawn = []
        for _ in range(threads):
            drawn.append(min(kinds, key=lambda kind: kind.effort / (1 + kind.gains)))
            drawn[-1].effort += 1
        cost = self._program.cost.copy()
        if price is not None:
            # Only the user's rows keep their variables from gaining without end.
            cost[self._users] = 0.0
            cost[self._own :] = price * (abs(cost).max() or 1.0)
        seconds = float(np.clip(BUDGET.neighbourhood * run.clock.seconds, *_SECONDS))
        turn = clock.share(at_most=seconds)

        def solve(bounds: Bounds) -> Answer:
            lower, upper = bounds
            if price is None:
                upper[self._own :] = 0.0
            program = replace(self._program, cost=cost, lower=lower, upper=upper)
            compiled = replace(self._compiled, program=program)
            return call_solver(run, compiled, turn, start=x, threads=1, gap=_GAP)

        with ThreadPoolExecutor(threads) as pool:
            answers = list(pool.map(solve, [kind.draw(x, kind.share) for kind in drawn]))
        if any(answer.status == "failed" for answer in answers):
            return []
        return list(zip(drawn, answers, strict=True))

    def _point(self, design: Any, misses: float = 0.0) -> Vector:
        """A design's values. Those of the user's variables are NaN."""
        x = np.full(self._program.columns, misses)
        values = self._run.formulation.write(self._editable.model, self._run.instance, design)
        x[: self._own] = self._compiled.point(values)
        return x

    def _offer(self, answer: Answer) -> bool:
        """Offer a solution's design to the run. Returns whether it meets the user's rows."""
        if answer.x is None:
            return False
        run, holds = self._run, self._program.survives_rounding(answer.x)
        self._compiled.load(answer.x[: self._own])
        designs = run.formulation.read(self._editable.model, run.instance)
        return any(run.offer(design, admitted=holds) for design in designs)

    def _only_names(self, x: Vector, share: float) -> Bounds:
        """Free the decisions that concern some parts or machines, and fix all others."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        kept = self._decisions[~self._concerning_some(x, share)]
        lower[kept] = upper[kept] = np.clip(np.round(x[kept]), lower[kept], upper[kept])
        return lower, upper

    def _around_names(self, x: Vector, share: float) -> Bounds:
        """The same, but any decision may rise, so that a part can take a machine along."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        kept = self._decisions[~self._concerning_some(x, share)]
        lower[kept] = np.clip(np.round(x[kept]), lower[kept], upper[kept])
        return lower, upper

    def _concerning_some(self, x: Vector, share: float) -> Any:
        """Mark the decisions that carry random names, until they hold a share of those made."""
        groups, made = self._by_name, x[self._decisions] > 0.5
        chosen = np.zeros(len(made), dtype=bool)
        for number in self._random.permutation(len(groups)):
            if np.count_nonzero(chosen & made) >= max(1, share * np.count_nonzero(made)):
                break
            # A name that most decisions carry, such as that of the usual route, would free all.
            if len(groups[number]) <= max(share, 0.5) * len(made):
                chosen[groups[number]] = True
        return chosen

    def _some_cells(self, x: Vector, share: float) -> Bounds:
        """Redesign two or more cells, and fix the decisions of all others."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        made = [np.count_nonzero(x[columns] > 0.5) for columns in self._of_cell]
        freed, used, has_empty = 0, 0, False
        for cell in self._random.permutation(len(made)):
            if made[cell] and (freed < share * sum(made) or used < 2):
                freed += made[cell]
                used += 1
            elif not (made[cell] or has_empty):
                has_empty = True
            else:
                kept = self._of_cell[cell]
                lower[kept] = upper[kept] = np.clip(np.round(x[kept]), lower[kept], upper[kept])
        return lower, upper


def _split_index(variable: Any) -> tuple[tuple[Hashable, ...], Hashable | None]:
    """The names in a variable's index, and its cell if it belongs to a numbered one."""
    family, index = variable.parent_component(), variable.index()
    names = index if isinstance(index, tuple) else (index,)
    if list(family.index_set().subsets())[-1] is family.model().component("cells"):
        return names[:-1], names[-1]
    return names, None


def _decisions_by_name(editable: Editable) -> list[Any]:
    """For each name, such as a part's: the numbers of the decisions that carry it."""
    numbers = defaultdict(list)
    for number, variable in enumerate(editable.decisions):
        for name in set(_split_index(variable)[0]):
            numbers[name].append(number)
    return [np.array(numbers[name]) for name in sorted(numbers, key=repr)]


def _columns_by_cell(editable: Editable, compiled: Compiled) -> list[Any]:
    """The columns of each cell's decisions, in a model that numbers its cells."""
    columns = defaultdict(list)
    for variable in editable.decisions:
        if (cell := _split_index(variable)[1]) is not None:
            columns[cell].append(compiled.column[id(variable)])
    return [np.array(own) for own in columns.values()]


def _with_elastic_rows(compiled: Compiled, changes: Changes) -> Program:
    """Append the user's rows, each with two more columns for how far it is missed either way."""
    old, rows = compiled.program, [row for row in changes.rows if row.is_removable]
    columns: list[int] = []
    values: list[float] = []
    ends = []
    for number, row in enumerate(rows):
        factors = [factor for _, factor in row.form.terms]
        size = float(np.mean(np.abs(factors or [1.0])))
        columns += [compiled.column[id(variable)] for variable, _ in row.form.terms]
        columns += [old.columns + 2 * number, old.columns + 2 * number + 1]
        values += [*factors, size, -size]
        ends.append(len(old.row_value) + len(values))
    misses = 2 * len(rows)
    return replace(
        old,
        cost=np.append(old.cost, np.zeros(misses)),
        lower=np.append(old.lower, np.zeros(misses)),
        upper=np.append(old.upper, np.full(misses, np.inf)),
        integer=np.append(old.integer, np.zeros(misses, dtype=bool)),
        row_start=np.append(old.row_start, np.array(ends, dtype=np.int32)),
        row_column=np.append(old.row_column, np.array(columns, dtype=np.int32)),
        row_value=np.append(old.row_value, values),
        row_lower=np.append(old.row_lower, [row.lower - row.form.constant for row in rows]),
        row_upper=np.append(old.row_upper, [row.upper - row.form.constant for row in rows]),
    )
