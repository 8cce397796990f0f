"""What the limits alone imply."""

from math import fsum

from cellmodels.problems.flowline.instance import Instance
from cellmodels.problems.sequences import family_obstacles, room_obstacles


def obstacles(instance: Instance) -> list[str]:
    """If there are none, a design exists: one machine of each type needs no budget."""
    shop, settings = instance.shop, instance.settings
    types, cells = len(shop.machine_cost), settings.cells
    return [
        *family_obstacles(len(shop.sequences), cells, settings.max_parts),
        *room_obstacles(types, "machine types", cells, "max_machines", settings.max_machines),
    ]


def simple_bound(instance: Instance) -> float:
    """Each type is bought once. A copy serves one family, so the other users pay or get another."""
    shop, family = instance.shop, instance.largest_family
    stakes: dict[str, list[float]] = {machine: [] for machine in shop.machine_cost}
    for part in shop.sequences:
        for machine, stake in shop.stakes([part]).items():
            stakes[machine].append(stake)

    def least(machine: str) -> float:
        falling, price = sorted(stakes[machine], reverse=True), shop.machine_cost[machine]
        counts = range(1, min(instance.settings.cells, len(falling) // family + 1) + 1)
        return min(copies * price + fsum(falling[copies * family :]) for copies in counts)

    return fsum(map(least, stakes))
