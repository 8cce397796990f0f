"""The solvers behind Pyomo's interfaces: how to find each, and what it calls our options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class SolverFamily:
    """One solver, which Pyomo may offer under several names, such as `gurobi_direct`."""

    title: str
    package: str = ""
    executable: str = ""
    version_flag: str = ""
    """What makes the executable print its version and stop."""
    install: str = ""
    """How to get it, unless pip installs its package."""
    open_source: bool = False
    time_limit: str = ""
    gap: str = ""
    threads: str = ""
    seed: str = ""
    target: str = ""
    """The option that stops it at a solution of a given value."""
    fixed_options: Mapping[str, Any] = field(default_factory=dict)
    """What else a proof needs, such as no absolute gap."""


FAMILIES = {
    "cbc": SolverFamily(
        "CBC",
        executable="cbc",
        version_flag="-stop",
        install="apt install coinor-cbc, brew install cbc, or conda install coin-or-cbc",
        open_source=True,
        time_limit="seconds",
        gap="ratioGap",
        threads="threads",
        seed="randomCbcSeed",
        # By default, CBC counts CPU time. Its preprocessing can cut off the optimum, and changes
        # the variables so that many starts no longer fit.
        fixed_options={"timeMode": "elapsed", "increment": 1e-8, "preprocess": "off"},
    ),
    "glpk": SolverFamily(
        "GLPK",
        executable="glpsol",
        version_flag="--version",
        install="apt install glpk-utils, brew install glpk, or conda install glpk",
        open_source=True,
        time_limit="tmlim",
        gap="mipgap",
    ),
    "xpress": SolverFamily(
        "Xpress",
        package="xpress",
        time_limit="timelimit",
        gap="miprelstop",
        threads="threads",
        seed="randomseed",
        # By default, Xpress ignores a solution that is better by under 0.01%, whatever the gap.
        fixed_options={"miprelcutoff": 0.0, "mipaddcutoff": 0.0},
    ),
    "mosek": SolverFamily(
        "MOSEK",
        package="mosek",
        time_limit="dparam.optimizer_max_time",
        gap="dparam.mio_tol_rel_gap",
        threads="iparam.num_threads",
        seed="iparam.mio_seed",
    ),
    "highs": SolverFamily(
        "HiGHS",
        package="highspy",
        open_source=True,
        time_limit="time_limit",
        gap="mip_rel_gap",
        threads="threads",
        seed="random_seed",
        target="objective_target",
        fixed_options={"mip_abs_gap": 0.0},
    ),
    "scip": SolverFamily(
        "SCIP",
        package="pyscipopt",
        open_source=True,
        time_limit="limits/time",
        gap="limits/gap",
        seed="randomization/randomseedshift",
        target="limits/primal",
    ),
    "gurobi": SolverFamily(
        "Gurobi",
        package="gurobipy",
        time_limit="TimeLimit",
        gap="MIPGap",
        threads="Threads",
        seed="Seed",
        target="BestObjStop",
        fixed_options={"MIPGapAbs": 0.0, "IntFeasTol": 1e-9},
    ),
    "cplex": SolverFamily(
        "CPLEX",
        package="cplex",
        time_limit="timelimit",
        gap="mip_tolerances_mipgap",
        threads="threads",
        seed="randomseed",
        target="mip_limits_lowerobjstop",
        fixed_options={"mip_tolerances_absmipgap": 0.0, "mip_tolerances_integrality": 1e-9},
    ),
    # Of the following, we know only how to tell whether they are installed.
    "baron": SolverFamily("BARON", executable="baron"),
    "bonmin": SolverFamily("Bonmin", executable="bonmin", open_source=True),
    "couenne": SolverFamily("Couenne", executable="couenne", open_source=True),
    "cuopt": SolverFamily(
        "cuOpt", package="cuopt", install="NVIDIA's cuOpt, with its Python package"
    ),
    "gams": SolverFamily("GAMS", executable="gams"),
    "knitro": SolverFamily("Knitro", package="knitro"),
    "knitroampl": SolverFamily("Knitro", executable="knitroampl"),
    "maingo": SolverFamily("MAiNGO", package="maingopy", open_source=True),
}

AMPL_PROGRAMS = ("bonmin", "couenne")
"""Solvers that Pyomo does not register, but runs as programs with AMPL's interface."""

_NO_INTEGERS = "ignores that variables must be whole numbers"
_ON_TOP = "is a method that calls other solvers"
_UNFIT = {
    "asl": "names no program: write asl:PROGRAM",
    "cp_optimizer": "takes no continuous variables",
    **dict.fromkeys(("conopt", "cyipopt", "gjh", "ipopt", "path", "scipy"), _NO_INTEGERS),
    **dict.fromkeys(("gdpopt", "mindtpy", "mpec", "multistart", "py", "trustregion"), _ON_TOP),
}


def family_in(name: str) -> str:
    """The key of the family in an interface's name, such as `appsi_highs`, or else nothing."""
    return next((word for word in _words(name) if word in FAMILIES), "")


def why_unfit(name: str) -> str:
    """Why one of Pyomo's own interfaces is no solver for mixed-integer programs, or nothing."""
    if name.startswith("asl:"):
        return why_unfit(re.split(r"[:/\\]", name)[-1]) if name != "asl:" else _UNFIT["asl"]
    return next((_UNFIT[word] for word in (name, *_words(name)) if word in _UNFIT), "")


def _words(name: str) -> list[str]:
    return re.split(r"[._]", name.lower())
