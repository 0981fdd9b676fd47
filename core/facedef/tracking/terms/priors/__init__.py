"""The terms that are true of any face, whatever the evidence."""

from collections.abc import Collection

from ...solver import Term
from ...window import Run
from . import antagonists, limits, motion_prior, rigid_prior

PRIORS = {"limits": limits, "antagonists": antagonists, "rigid_prior": rigid_prior, "motion_prior": motion_prior}
MOTION = "rigid_prior", "motion_prior"  # the only terms that join frames


def prior_terms(run: Run, names: Collection[str] = PRIORS) -> list[Term]:
    return [term for name in names if (term := PRIORS[name].term(run))]
