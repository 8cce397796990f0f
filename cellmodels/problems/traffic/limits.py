"""What the limits alone tell: whether a design can exist, and how much traffic it must have."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cellmodels.problems.base import TradeOff
from cellmodels.problems.common.machine_rules import (
    limit_loosenings,
    range_obstacles,
    rule_obstacles,
    too_few_bundles,
)
from cellmodels.problems.traffic.graph import Graph
from cellmodels.problems.traffic.instance import Instance
from cellmodels.rounding import allowance

_SWEEPS = 8


def obstacles(instance: Instance) -> list[str]:
    settings, machines = instance.settings, instance.machines
    found = rule_obstacles(settings, machines, settings.max_machines, settings.max_cells)
    return found + range_obstacles(settings) or _count_obstacles(instance)


def _count_obstacles(instance: Instance) -> list[str]:
    settings, machines = instance.settings, len(instance.machines)
    size, wanted = settings.max_machines or machines, settings.min_cells or 1
    needed = math.ceil(machines / size)
    need = f"{machines} machines need {needed} cell{'s' * (needed > 1)} of at most {size}."
    if settings.max_cells is not None and needed > settings.max_cells:
        larger = math.ceil(machines / settings.max_cells)
        return [f"{need} Raise max_cells to {needed}, or max_machines to {larger}."]
    if needed * settings.min_machines > machines:
        or_larger = ", or raise max_machines" * (needed > 1)
        return [f"{need} Lower min_machines to {machines // needed}{or_larger}."]
    if wanted * settings.min_machines > machines:
        return [
            f"{machines} machines cannot fill {wanted} cells with min_machines = "
            f"{settings.min_machines}. Lower min_cells to {machines // settings.min_machines}."
        ]
    return too_few_bundles(settings, instance.machines, wanted)


def loosenings(instance: Instance) -> list[list[dict[str, Any]]]:
    lifted = {"max_machines": None, "min_machines": 1, "max_cells": None, "min_cells": None}
    return limit_loosenings(instance.settings, lifted)


def simple_bound(instance: Instance) -> float:
    """A machine shares its cell with at most so many others, so the rest of its edges cross.

    With a multiplier u >= 0 on each node's limit b, what stays inside is at most the sum of b u
    plus, over the edges, max(0, weight - u - u'). Coordinate descent lowers that.
    """
    graph = Graph(instance)
    weights, nodes = graph.matrix.copy(), len(graph.sizes)
    for a, b in graph.apart:
        weights[a, b] = weights[b, a] = 0.0
    partners = np.clip(instance.largest_size - graph.sizes, 0, nodes - 1)
    multiplier = np.zeros(nodes)
    for node in np.tile(np.argsort(-weights.sum(axis=1), kind="stable"), _SWEEPS):
        left = np.sort(np.maximum(weights[node] - multiplier, 0.0))[::-1]
        # Any value between the last edge that fits and the next is best. The middle stalls least.
        multiplier[node] = (left[max(0, partners[node] - 1)] + left[partners[node]]) / 2
    beyond = np.maximum(weights - multiplier - multiplier[:, None], 0.0).sum() / 2
    inside = float(partners @ multiplier + beyond)
    return graph.round_up(math.fsum(graph.edges.values()) - inside - allowance(inside, nodes))


def _sizes(instance: Instance) -> range:
    """The size limits of a front. Only a `max_machines` that the user has set ends them."""
    if "max_machines" not in instance.settings.model_fields_set:
        instance = _with_size(instance, len(instance.machines))
    return range(instance.settings.min_machines, instance.largest_size + 1)


def _with_size(instance: Instance, size: int) -> Instance:
    return replace(instance, settings=instance.settings.model_copy(update={"max_machines": size}))


def trade_offs(instance: Instance) -> list[TradeOff[Instance]]:
    terms = "handling_cost" if instance.is_priced else "moves_between_cells", "cell_size"
    return [TradeOff(terms, _sizes(instance), lambda size: _with_size(instance, size))]
