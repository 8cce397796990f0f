"""The limits against which `pareto` traces a shop's traffic: the budget, and the size of a cell."""

import math
from collections.abc import Sequence

from cellmodels.problems.base import TradeOff
from cellmodels.problems.shop.instance import Instance
from cellmodels.rounding import common_step

_FINEST_STEP = 1e-6
"""Of the highest price, for prices that are no multiples of a larger amount."""
_MOST_PURCHASES = 1e9
"""A budget for more machines than this is as good as none, and its steps could not be counted."""


def trade_offs(instance: Instance) -> Sequence[TradeOff[Instance]]:
    """Spending comes first, unless no machine has a price."""
    objective = "handling_cost" if instance.is_priced else "moves_between_cells"
    settings = instance.settings
    is_limited = "max_machines" in settings.model_fields_set
    largest = instance.largest_size if is_limited else max(1, instance.most_machines)
    by_size = TradeOff[Instance](
        terms=(objective, "cell_size"),
        limits=range(settings.min_machines, largest + 1),
        under=lambda size: instance.with_settings(max_machines=size),
    )
    prices = [price for k in instance.machines if (price := instance.centres[k].price)]
    if not prices:
        return [by_size]
    # Without a budget, the front reaches as far as the dearest machine, so that each is tried.
    most = settings.budget or max(prices)
    most = min(most, _MOST_PURCHASES * max(prices))
    unit = common_step(prices) or _FINEST_STEP * max(prices)
    by_spending = TradeOff[Instance](
        terms=(objective, "spending"),
        limits=range(math.ceil(most / unit - 1e-6) + 1),
        under=lambda units: instance.with_settings(budget=min(units * unit, most)),
        unit=unit,
        first_step=max(1, round(min(prices) / unit)),
    )
    return [by_spending, by_size]
