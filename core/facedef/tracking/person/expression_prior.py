"""How likely each combination of action units is, as a mixture of Gaussians.

There is one for rest, one for any odd face, and two for each expression of the repertoire: weak and strong. Each comes
once for every state of the lids in data/tables/lid_states.csv, and all allow speech.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...common.arrays import Floats
from ..tables import amounts, table
from .action_units import REPERTOIRE, RESPONSE, UNITS, unit_vector
from .cues import AMONG_FRAMES, UNEVENNESS

REST_SHARE = 0.4  # of all faces that are filmed
ODD_SHARE = 0.02  # likewise, of faces that are in no repertoire
ODD_SPREAD = 0.4  # the standard deviation of each unit in those
ODD_MEAN = 1 / 3  # of that spread; it is above zero, since muscles only pull
STRENGTHS = 0.45, 0.95  # of a weak and of a strong expression
STRENGTH_SPREAD = 0.3  # standard deviation of the strength, as a share of itself; the two then cover all strengths
UNIT_SPREAD = 0.3  # standard deviation of each unit alone, as a share of its weight in the expression
LID_SPREAD = 0.1  # standard deviation of each lid alone, as a share of its closure
STRAY = 0.06  # the weight that any unit may have, also at rest, which lets an onset rise smoothly
# Standard deviations in speech. The lips round as the jaw opens, and all three also move by themselves.
SPEECH_TOGETHER = unit_vector({"jaw": 0.25, "pucker": 0.15, "snarl": 0.05})
SPEECH_ALONE = unit_vector({"jaw": 0.08, "pucker": 0.13, "snarl": 0.1})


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
    found = [_Expression(REST_SHARE, np.zeros(len(UNITS)), is_rest=True), _Expression(ODD_SHARE, ODD_MEAN * odd, odd)]
    total = sum(frequency for frequency, _ in REPERTOIRE.values()) * len(STRENGTHS)
    for frequency, units in REPERTOIRE.values():
        share = (1 - REST_SHARE - ODD_SHARE) * frequency / total
        found += [_Expression(share, strength * unit_vector(units)) for strength in STRENGTHS]
    return found


@cache
def expression_prior() -> ExpressionPrior:
    lid_states = [(float(row["share"]), unit_vector(amounts(row["units"]))) for row in table("lid_states")]
    rows = []
    for expression in _expressions():
        units = expression.units
        for lid_share, lids in lid_states:
            alone = (UNIT_SPREAD * units) ** 2 + expression.stray**2 + SPEECH_ALONE**2 + (LID_SPREAD * lids) ** 2
            together = STRENGTH_SPREAD**2 * (np.outer(units, units) + np.outer(lids, lids))
            covariance = np.diag(alone) + together + np.outer(SPEECH_TOGETHER, SPEECH_TOGETHER)
            mean_squares = (units + lids) ** 2 + alone + SPEECH_TOGETHER**2
            noise = np.diag(AMONG_FRAMES**2 + UNEVENNESS**2 * (mean_squares @ RESPONSE**2))
            rows.append((expression.share * lid_share, units + lids, covariance, noise, expression.is_rest))
    return ExpressionPrior(*map(np.array, zip(*rows, strict=True)))
