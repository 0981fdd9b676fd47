"""How the first release shared the expressions among a character's keys. It stored none of it, so it is found again.

Effects and targets are rows of Samples.readings. The numbers are that release's, and never change.
"""

from dataclasses import dataclass

import numpy as np

from facedef.binding.samples import JAW, LEFT_EYE, RIGHT_EYE, Samples
from facedef.common import arkit
from facedef.common.arrays import Bools, Floats
from facedef.controls.shape_keys import EMPTY, ESSENTIALS, JAW_OPEN, MOUTH_CLOSE
from facedef.geometry.bounded import solve_bounded

COVERED = 0.3  # the share of an expression's motion that the controls must make
RIDGE = 0.003
CHOOSING_SPARSITY = 0.08  # millimetres
WEIGHTING_SPARSITY = 0.01
WORTH_KEYING = 0.08  # the peak weight below which a key was left out of a take


def remainders(trusted: dict[int, int], effects: Floats, targets: Floats, samples: Samples) -> Floats:
    """What named keys leave to other controls: whole expressions, and eyeballs or teeth that a key does not move."""
    made = np.zeros_like(targets)
    np.add.at(made, list(trusted.values()), effects[list(trusted)])
    named = np.isin(np.arange(len(targets)), list(trusted.values()))
    left = targets * ~named[:, None]
    for kind in (RIGHT_EYE, LEFT_EYE, JAW):
        rows = samples.row_kinds() == kind
        unmoved = named & (np.linalg.norm(made[:, rows], axis=1) < 0.2 * np.linalg.norm(targets[:, rows], axis=1))
        left[np.ix_(unmoved, rows)] = targets[np.ix_(unmoved, rows)]
    return left


@dataclass(frozen=True, eq=False)
class UnnamedKeys:
    """The keys whose names say nothing."""

    effects: Floats  # (c, rows)
    low: Floats  # (c,)
    high: Floats
    left: Floats  # (53, rows) what named keys and bones leave of each expression

    def values(self, weights: Floats) -> Floats:
        """(f, c) as they were keyed for frames of weights (f, 53)."""
        gram = self.effects @ self.effects.T * (1 + RIDGE * np.eye(len(self.effects)))
        pulls = weights @ (self.left @ self.effects.T)
        values = solve_bounded(gram, pulls, self.low, self.high, CHOOSING_SPARSITY)
        used = np.abs(values).max(axis=0) > WORTH_KEYING
        values[:] = 0
        own = gram[np.ix_(used, used)]
        values[:, used] = solve_bounded(own, pulls[:, used], self.low[used], self.high[used], WEIGHTING_SPARSITY)
        return values

    def linear_map(self, played: Floats) -> Floats:
        """(53, c) the rows that come nearest to `values`: in the frames (f, 53) that play, and in each expression."""
        alone = np.eye(len(self.left))
        values = self.values(alone)
        if not len(played):
            return values
        rows = np.linalg.lstsq(np.r_[alone, played], np.r_[values, self.values(played)], rcond=None)[0]
        return np.where(np.abs(rows) > 1e-4, rows, 0)

    def uncovered(self, targets: Floats) -> Bools:
        """(53,) the expressions that got new keys. None did if the essentials could be made."""
        alone = np.eye(len(targets))
        essentials = np.array([alone[arkit.channels(*names)].sum(axis=0) for names in ESSENTIALS])
        if self._made(essentials, targets).all():
            return np.zeros(len(targets), bool)
        together = np.maximum(alone, alone[np.r_[arkit.MIRROR, len(targets) - 1]])
        missing = ~(self._made(alone, targets) | self._made(together, targets))
        missing[MOUTH_CLOSE] |= missing[JAW_OPEN]
        return missing

    def _made(self, weights: Floats, targets: Floats) -> Bools:
        missed: Floats = weights @ self.left - self.values(weights) @ self.effects
        return (missed**2).sum(axis=1) <= (1 - COVERED) * ((weights @ targets) ** 2).sum(axis=1) + EMPTY**2
