"""Comparing a character's own shape keys with the expressions, and mixing them frame by frame.

Effects and targets are rows of Samples.readings.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ..binding.samples import JAW, LEFT_EYE, RIGHT_EYE, STILL, Samples
from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..geometry.bounded import solve_bounded
from ..geometry.mesh import unit

EMPTY = 0.004  # millimetres, root mean square
MIN_OVERLAP = 0.12  # between where a named key moves the face and where its expression does
OPPOSED = -0.4  # the cosine below which a key does the opposite of its name
EXPRESSIVE = 0.35  # the share of a key's motion that expressions must be able to make; body morphs have less
REDUNDANT = 0.2  # a key that others reproduce to within this share is left out
RIDGE = 0.003
SPARSITY = 0.08, 0.01  # millimetres: while choosing the keys for a take, and then while weighting them
WORTH_KEYING = 0.08  # the peak weight below which a key is left out of a take
JAW_OPEN, MOUTH_CLOSE = arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]


def _magnitudes(rows: Floats, samples: Samples) -> Floats:
    return unit(
        np.linalg.norm(rows[:, : 3 * len(samples.vertices)].reshape(len(rows), len(samples.vertices), 3), axis=2)
    )


def trusted_names(hints: dict[int, int], effects: Floats, targets: Floats, samples: Samples) -> dict[int, int]:
    """Of the channels that keys' names hint at: those where the key does that, or does it on the other side."""
    effects = effects * (samples.row_kinds() != STILL)  # a named key may also move a beard that we took for hair
    overlaps, cosines = _magnitudes(effects, samples) @ _magnitudes(targets, samples).T, unit(effects) @ unit(targets).T
    trusted = {}
    for key, channel in hints.items():
        other = int(arkit.MIRROR[channel])
        if overlaps[key, other] > 2 * overlaps[key, channel] or cosines[key, other] > cosines[key, channel] + 0.9:
            channel = other
        agrees = overlaps[key, channel] > MIN_OVERLAP and cosines[key, channel] > OPPOSED
        if np.linalg.norm(effects[key]) > EMPTY and (agrees or not targets[channel].any()):
            trusted[key] = channel
    if JAW_OPEN not in trusted.values():  # mouthClose only undoes its own jawOpen
        trusted = {key: channel for key, channel in trusted.items() if channel != MOUTH_CLOSE}
    return trusted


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
class KeyMixer:
    """Solves, frame by frame, for the keys whose names say nothing."""

    keys: Ints  # (c,) which of the character's
    effects: Floats  # (c, rows)
    low: Floats  # (c,)
    high: Floats

    @staticmethod
    def choose(effects: Floats, ranges: Floats, targets: Floats, free: Bools) -> "KeyMixer":
        """The free keys that are expressions and are no sum of others. Ranges are (keys, 2)."""
        sizes = np.linalg.norm(effects, axis=1)
        _, strengths, span = np.linalg.svd(unit(targets), full_matrices=False)
        expressive = np.linalg.norm(unit(effects) @ span[strengths > 0.05].T, axis=1) ** 2 > EXPRESSIVE
        chosen: list[int] = []
        order = np.argsort(sizes, kind="stable")  # small ones first: two winks rather than a blink
        directions = np.transpose(np.linalg.qr(unit(effects).T, mode="r"))  # the same angles in fewer rows
        for key in order[(free & expressive & (sizes > EMPTY))[order]]:
            if not chosen or nnls(directions[chosen].T, directions[key], maxiter=50 * len(chosen))[1] > REDUNDANT:
                chosen.append(key)
        keys = np.sort(np.array(chosen, np.int64))
        return KeyMixer(keys, effects[keys], ranges[keys, 0].clip(max=0), ranges[keys, 1].clip(0))

    def solve(self, weights: Floats, targets: Floats) -> Floats:
        """(f, c) for frames of weights (f, k) of the targets (k, rows). The keys are the same few throughout."""
        gram = self.effects @ self.effects.T * (1 + RIDGE * np.eye(len(self.keys)))
        pulls = weights @ (targets @ self.effects.T)
        values = solve_bounded(gram, pulls, self.low, self.high, SPARSITY[0])
        used = np.abs(values).max(axis=0) > WORTH_KEYING
        values[:] = 0
        values[:, used] = solve_bounded(
            gram[np.ix_(used, used)], pulls[:, used], self.low[used], self.high[used], SPARSITY[1]
        )
        return values
