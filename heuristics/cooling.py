"""What annealing chains share between two calls of their kernels."""

_PENALTY_FALL, _MOST_PENALTY = 1 / 1.1, 1e6


def temperature(first: float, last: float, progress: float, quench: float = 1.0) -> float:
    """Geometric cooling. Over a chain's last tenth, it falls further by the factor `quench`."""
    heat: float = first * (last / first) ** progress
    if progress > 0.9:
        heat *= quench ** (10 * progress - 9)
    return heat


def adapt_penalty(weight: float, too_few_feasible: bool, *, rise: float, least: float) -> float:
    """The next weight of broken limits: higher if too few moves ended in a feasible design."""
    return min(_MOST_PENALTY, max(least, weight * (rise if too_few_feasible else _PENALTY_FALL)))
