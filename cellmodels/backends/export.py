"""LP and MPS files whose names are readable, distinct and legal for every solver."""

import re
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept

from cellmodels.backends.compiler import check_domains
from cellmodels.errors import InputError

SUFFIXES = (".lp", ".mps")
_LONGEST_NAME = 200  # solvers stop at 255, and Pyomo adds to a row's name
# Names that some reader takes for a keyword, or for a number such as 1, .5, e1, inf or nan.
_MISREAD = re.compile(
    r"[0-9.#]|e[0-9e]|inf|nan|(e|min|max|minimi[sz]e|maximi[sz]e|minimum|maximum|subject|such|to"
    r"|that|st|s\.t\.?|st\.|bounds?|free|gen|generals?|int|integers?|bin|binary|binaries|semis?"
    r"|sos[12]?|end|lazy|user|pwl|pwlobj|name|objsense|objname|rows|columns|rhs|ranges|endata"
    r"|one_var_constant)$",
    re.IGNORECASE,
)


def export_model(model: pyo.Block, path: Path) -> None:
    import pyomo.environ  # noqa: F401  (registers the writers)
    from pyomo.opt import ProblemFormat

    check_domains(model.component_data_objects(pyo.Var))
    taken: dict[str, int] = {}

    def label(component: Any) -> str:
        owner = component.parent_component()
        name = _escape(owner.name, keep="_.")
        if owner.is_indexed():
            index = component.index()
            parts = index if isinstance(index, tuple) else (index,)
            name += f"({','.join(_escape(str(part), keep='_') for part in parts)})"
        name = (f"_{name}" if _MISREAD.match(name) else name)[:_LONGEST_NAME]
        if taken.setdefault(name, id(component)) != id(component):
            name = f"{name}~{len(taken)}"
            taken[name] = id(component)
        return name

    # Pyomo warns of harmless things, such as a constant objective, and the library prints nothing.
    with LoggingIntercept(module="pyomo"):
        kind = ProblemFormat.cpxlp if path.suffix.lower() == ".lp" else ProblemFormat.mps
        try:
            model.write(str(path), format=kind, io_options={"labeler": label})
        except (ValueError, RuntimeError) as error:
            raise InputError(f"Cannot write the model: {error}") from None
        if kind == ProblemFormat.cpxlp:  # SCIP cannot read a square as Pyomo spaces it
            path.write_bytes(path.read_bytes().replace(b" ^ 2", b"^2"))


def _escape(text: str, keep: str) -> str:
    """Spell any other character as its UTF-8 bytes, so that "A-1" becomes "A#2d1"."""
    return re.sub(
        f"[^A-Za-z0-9{keep}]", lambda m: "".join(f"#{b:02x}" for b in m[0].encode()), text
    )
