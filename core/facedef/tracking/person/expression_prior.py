"""How likely each combination of action units is, as a mixture of Gaussians.

There is one for rest, one for any odd face, and two for each expression of data/tables/expressions.csv. Each comes
once with open eyes and for every state of the lids in data/tables/lid_states.csv, and all allow speech.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...common.arrays import Floats
from ..tables import table
from .action_units import UNITS, response, unit_vector, units_of
from .cues import AMONG_PICTURES, UNEVENNESS

REST_SHARE = 0.2  # of all faces that are filmed
OPEN_SHARE = 0.86  # likewise, of faces whose eyes are open
RARE = 0.25  # times as often as a common expression
ODD_SPREAD = 0.4  # the standard deviation of each unit, in a face that is in no repertoire
STRENGTHS = 0.45, 0.95  # of a weak and of a strong expression; with one, half a pull would not give half the weight
SPREAD = 0.3  # standard deviation of the strength, and of each unit alone, as a share of itself
STRAY = 0.07  # the weight that any unit may have, also at rest, which lets an onset rise smoothly
# Standard deviations in speech. The lips round as the jaw opens, and also move by themselves.
SPEECH_TOGETHER = 0.3 * unit_vector("jaw") + 0.15 * unit_vector("pucker")
SPEECH_ALONE = 0.1 * unit_vector("pucker snarl")


@dataclass(frozen=True, eq=False)
class ExpressionPrior:
    shares: Floats  # (g,)
    means: Floats  # (g, units)
    covariances: Floats  # (g, units, units)
    noise: Floats  # (g, cues, cues) of the cues, which grows with the expression since people's responses differ
    at_rest: Floats  # (g,) one where only lids and speech move


@dataclass(frozen=True, eq=False)
class _Expression:
    share: float
    units: Floats
    stray: Floats | float = STRAY
    is_rest: bool = False


def _expressions() -> list[_Expression]:
    odd = ODD_SPREAD * np.not_equal(UNITS, "sob")  # a sob comes only with crying
    found = [_Expression(RARE, odd / 3, odd)]
    for row in table("expressions"):
        found += [_Expression(RARE if row["frequency"] == "rare" else 1, each * units_of(row)) for each in STRENGTHS]
    scale = (1 - REST_SHARE) / sum(each.share for each in found)
    rest = _Expression(REST_SHARE, np.zeros(len(UNITS)), is_rest=True)
    return [rest, *(replace(each, share=scale * each.share) for each in found)]


@cache
def expression_prior() -> ExpressionPrior:
    """Its first Gaussian is rest with open eyes."""
    moving = table("lid_states")
    lid_states = [(OPEN_SHARE, np.zeros(len(UNITS)))]
    lid_states += [((1 - OPEN_SHARE) / len(moving), units_of(row)) for row in moving]
    rows = []
    for expression in _expressions():
        units = expression.units
        for lid_share, lids in lid_states:
            alone = (SPREAD * units) ** 2 + expression.stray**2 + SPEECH_ALONE**2
            together = SPREAD**2 * (np.outer(units, units) + np.outer(lids, lids))
            covariance = np.diag(alone) + together + np.outer(SPEECH_TOGETHER, SPEECH_TOGETHER)
            mean_squares = (units + lids) ** 2 + alone + SPEECH_TOGETHER**2
            noise = np.diag(AMONG_PICTURES**2 + UNEVENNESS**2 * (mean_squares @ response() ** 2))
            rows.append((expression.share * lid_share, units + lids, covariance, noise, expression.is_rest))
    return ExpressionPrior(*map(np.array, zip(*rows, strict=True)))
