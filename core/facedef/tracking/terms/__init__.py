"""The terms of the tracker's energy, one to a file.

Each file has `term(window)`, which gives a solver.Term for a run of frames, or None if it has nothing to say.
To add a term, write its file and name it in NAMES.

In the formulas, s is a frame's point in the deformation space, and w(s) are its ARKit weights. Every energy is a
negative log-probability, so it has no unit, and each frame counts for the time that it stands for.
"""

from collections.abc import Collection
from importlib import import_module

from ..corridor import Corridor
from ..solver import Term
from ..window import Run, Window

MOTION = "rigid_prior", "motion_prior"  # the only terms that join frames
PRIORS = "limits", "antagonists", *MOTION  # true of any face, whatever the evidence
NAMES = (
    "skin",
    "landmarks",
    "scores",
    "action_units",
    "brows",
    "irises",
    "sideways_mouth",
    "lids",
    "lips",
    "profile",
    *PRIORS,
)
_MODULES = {name: import_module(f".{name}", __name__) for name in NAMES}


def energy(window: Window, without: Collection[str] = ()) -> list[Term]:
    """All terms but the named ones. Corridors are joined into one, which is quicker to solve."""
    terms = [term for name, module in _MODULES.items() if name not in without and (term := module.term(window))]
    corridors = [term for term in terms if isinstance(term, Corridor)]
    return [*(term for term in terms if not isinstance(term, Corridor)), Corridor.joined(*corridors)]


def priors(run: Run, names: Collection[str] = PRIORS) -> list[Term]:
    return [term for name in names if (term := _MODULES[name].term(run))]
