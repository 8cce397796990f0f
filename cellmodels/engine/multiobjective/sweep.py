"""The front of an objective against a whole-number limit, by a solve for each value of the limit.

This is the epsilon-constraint method where the second objective takes few values. A design is also
one under any looser limit, and a bound also holds under any tighter one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cellmodels.engine.budget import BUDGET
from cellmodels.engine.multiobjective.front import RESOLUTION, Point
from cellmodels.engine.multiobjective.subproblems import AnyRun, Method, solve_variant
from cellmodels.problems.base import TradeOff
from cellmodels.system.clock import Clock

_SPACING = 1.25
"""The first pass takes limits that are this factor apart, and at least one step."""
_TIGHT_FIRST = 3
"""A tighter limit is the more likely choice, so it may take this many equal shares of the time."""


class Sweep:
    """A Pareto front, with the interface of `Front`. `quick` finds designs ahead of `method`."""

    def __init__(
        self, run: AnyRun, trade_off: TradeOff[Any], method: Method, quick: Method | None
    ) -> None:
        self._run, self._trade_off, self._method, self._quick = run, trade_off, method, quick
        self._objective, self._measure = trade_off.terms
        self._limits = trade_off.limits
        self._bounds: dict[int, float] = {}
        """By limit: a bound on the objective, which is infinite if there is no design."""
        self.points: list[Point] = []
        self.payoff: list[dict[str, Any]] = []

    @property
    def complete(self) -> bool:
        return all(map(self._is_settled, self._ends()))

    def trace(self, most_points: int) -> None:
        clock, limits = self._run.clock, self._limits
        spread = list(limits[:1])
        while spread and spread[-1] < limits[-1]:
            step = max(self._trade_off.first_step, math.floor(spread[-1] * (_SPACING - 1)))
            spread.append(min(limits[-1], spread[-1] + step))
        if self._quick:
            searching = clock.share(BUDGET.sweep_search)
            self._pass(spread, self._quick, searching, most_points)
            self._close_gaps(self._quick, searching, most_points)
        else:
            self._pass(spread, self._method, clock, most_points)
        self._close_gaps(self._method, clock, most_points)
        del self.points[most_points:]
        for point in self.points:
            value, size = point.values[0], self._limit_of(point)
            tighter = self._bound_at(size - 1) if size - 1 in limits else math.inf
            point.proven = self._is_settled(size) and (
                tighter > value or self._is_settled(size - 1)
            )

    def _limit_of(self, point: Point) -> int:
        """The tightest limit that admits a point."""
        return max(self._limits.start, math.ceil(point.values[1] / self._trade_off.unit - 1e-6))

    def _ends(self) -> list[int]:
        """The loosest limit, and the one just below each point. If they are settled, all are."""
        below = (self._limit_of(point) - 1 for point in self.points)
        return [limit for limit in (*below, *self._limits[-1:]) if limit in self._limits]

    def _close_gaps(self, method: Method, clock: Clock, most_points: int) -> None:
        """Solve under the open ends, until that neither finds a point nor was cut short."""
        tried: set[int] = set()
        while not clock.expired and (ends := [end for end in self._ends() if end not in tried]):
            if not self._pass(ends, method, clock, most_points) or method is self._quick:
                tried.update(ends)

    def _pass(self, limits: Sequence[int], method: Method, clock: Clock, most_points: int) -> bool:
        """Solve under each open limit. Returns whether more time for some might settle them."""
        waiting, was_cut = [limit for limit in limits if not self._is_settled(limit)], 0
        for done, limit in enumerate(waiting):
            if clock.expired:
                return False
            if len(self.points) >= most_points and limit > self._limit_of(
                self.points[most_points - 1]
            ):
                break
            if not self._is_settled(limit):
                weight = 1 if method is self._quick else _TIGHT_FIRST
                share = clock.share(min(1.0, weight / (len(waiting) - done)))
                self._solve(limit, method, share)
                was_cut += share.expired
        return bool(was_cut)

    def _solve(self, limit: int, method: Method, clock: Clock) -> None:
        instance = self._trade_off.under(limit)
        if self._run.problem.obstacles(instance):
            self._bounds[limit] = math.inf
            return
        starts = [point.design for point in self.points if self._limit_of(point) <= limit][-1:]
        name = f"{self._measure} {limit * self._trade_off.unit:.10g}"
        inner, _ = solve_variant(self._run, name, instance, method, clock, starts)
        bound = math.inf if inner.infeasible else inner.reported_bound
        if bound is not None:
            self._bounds[limit] = max(bound, self._bounds.get(limit, bound))
        if inner.best is not None:
            terms = inner.best.terms
            values = np.array([terms[self._objective], terms[self._measure]])
            self._add(Point(inner.design, terms, values))

    def _add(self, new: Point) -> None:
        """Keep the points in order of size, each with a lower objective than the one before."""
        kept: list[Point] = []
        for point in sorted([*self.points, new], key=lambda p: (p.values[1], p.values[0])):
            if not kept or point.values[0] < kept[-1].values[0] * (1 - 1e-12):
                kept.append(point)
        self.points = kept

    def _bound_at(self, limit: int) -> float:
        return max((bound for at, bound in self._bounds.items() if at >= limit), default=0.0)

    def _is_settled(self, limit: int) -> bool:
        best = min(
            (p.values[0] for p in self.points if self._limit_of(p) <= limit), default=math.inf
        )
        return bool(self._bound_at(limit) >= best * (1 - RESOLUTION))
