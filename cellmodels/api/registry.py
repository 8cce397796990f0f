"""The table of problems. Each entry names a Toolkit, which is imported when it is first used."""

from importlib import import_module
from typing import Any, cast

from cellmodels.engine.failures import guarded
from cellmodels.engine.toolkit import Toolkit
from cellmodels.errors import choose

PROBLEMS = {
    "holonistic": "cellmodels.methods.holonistic:TOOLKIT",
    "flowline": "cellmodels.methods.flowline:TOOLKIT",
    "pmedian": "cellmodels.methods.pmedian:TOOLKIT",
    "bma": "cellmodels.methods.bma:TOOLKIT",
    "qap": "cellmodels.methods.qap:TOOLKIT",
    "dcms": "cellmodels.methods.dcms:TOOLKIT",
    "cmsd": "cellmodels.methods.cmsd:TOOLKIT",
    "pfmcf": "cellmodels.methods.pfmcf:TOOLKIT",
    "efficacy": "cellmodels.methods.efficacy:TOOLKIT",
    "traffic": "cellmodels.methods.traffic:TOOLKIT",
    "shop": "cellmodels.methods.shop:TOOLKIT",
}


def find_toolkit(problem: str) -> Toolkit[Any, Any]:
    module, name = choose("problem", problem, PROBLEMS).split(":")
    return guarded(cast(Toolkit[Any, Any], getattr(import_module(module), name)))
