"""Loading Pyomo without a second's delay."""

from contextlib import suppress


def skip_scipy_preload() -> None:
    """Keep Pyomo from importing scipy.stats as soon as anyone, such as Numba, imports SciPy.

    SciPy loads its subpackages on first use, so nothing is lost. The switch is private to Pyomo:
    if it moves, start-up is slower and no more.
    """
    from pyomo.common import dependencies

    if isinstance(dependencies.scipy, dependencies.DeferredImportModule):
        with suppress(AttributeError):
            dependencies.scipy._indicator_flag._callback = None
