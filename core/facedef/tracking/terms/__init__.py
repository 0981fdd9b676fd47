"""The terms of the tracker's energy, one to a file. Their tuned numbers are in data/tables/terms.csv.

Every file here is a term. It has `NEEDS`, the arrays of the evidence without which it is left out, and `term(window)`,
which gives a solver.Term for a run of frames, or None if it has nothing to say. Those in priors/ need no evidence, and
are listed there.

In the formulas, s is a frame's point in the deformation space, and w(s) are its ARKit weights. Every energy is a
negative log-probability, so it has no unit, and each frame counts for the time that it stands for.
"""

from collections.abc import Collection
from importlib import import_module
from pkgutil import iter_modules

from ..bounded_residual import BoundedResidual
from ..solver import Term
from ..window import Window
from .priors import PRIORS, prior_terms

_FILES = [found.name for found in iter_modules(__path__) if not (found.ispkg or found.name.startswith("_"))]
_OF_EVIDENCE = {name: import_module(f".{name}", __name__) for name in _FILES}
NAMES = *_OF_EVIDENCE, *PRIORS


def energy(window: Window, without: Collection[str] = ()) -> list[Term]:
    """All terms that have their evidence, but the named ones. Linear ones are joined, which is quicker to solve."""
    modules = [module for name, module in _OF_EVIDENCE.items() if name not in without]
    terms = [term for module in modules if window.evidence.has(*module.NEEDS) and (term := module.term(window))]
    terms += prior_terms(window, [name for name in PRIORS if name not in without])
    linear = [term for term in terms if isinstance(term, BoundedResidual)]
    others = [term for term in terms if not isinstance(term, BoundedResidual)]
    return [*others, BoundedResidual.joined(*linear)] if linear else others
