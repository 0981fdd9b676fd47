"""Solving for all of a character's controls together: keys, properties and bones are columns of one problem.

The artist's names come first. What those leave is made from the measured effects. All rows are Samples.readings.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..binding.samples import JAW, LEFT_EYE, RIGHT_EYE, SKIN, STILL, Samples
from ..common import arkit
from ..common.arrays import Bools, Floats
from ..common.progress import Steps
from ..geometry.bounded import solve_bounded
from ..geometry.mesh import unit
from .shape_keys import EMPTY, JAW_OPEN, MOUTH_CLOSE, trusted_names

Pose = Callable[[Floats], Floats]  # from the controls' values, counted from rest, to a row

RIDGE = 0.004  # on each control's own effect, so that no two fight
EFFORT = 0.05  # millimetres that using a control's whole reach must gain
SPARSITY = 0.035  # of an expression's size: a control that gains less is left out of it
CORRECTIONS = 2  # a bone's turn is an arc and a driver may be a curve, so each solution is posed and corrected
WORTH_DRIVING = 0.3, 0.45  # the share of an expression that keys must make, and bones, or they leave it alone
JAW_STRENGTH = 0.6  # the opening at which the jaw's arc is matched
UNMOVED = 0.3  # the share of its motion below which a named key does not move teeth, an eyeball or the chin
# The cosine from which a key without a name is the artist's own version of an expression, and that for a blink, which
# may slide a lid over a flat eye where ours squeezes the eye.
SCULPTED = 0.5, 0.35
WEAKEST = 0.2  # of the expression's size, which such a key must reach
FAINT = 0.08  # of a sculpted key's range: an expression that needs less is not what the key is for
TURNED = 0.1  # of an eyeball's squared motion, which controls that turn it may miss
CARRIED = 0.1  # of the furthest travel, which nine tenths of the skin then make
LOOKS = arkit.channels("eyeLook")
HINGED = arkit.channels("jaw", "eyeLook")
# What artists sculpt first. A key that looks most like one of these is taken for it.
USUAL = arkit.channels("eyeBlink", "jawOpen", "mouthSmile", "mouthFrown", "mouthPucker", "brow")


@dataclass(frozen=True, eq=False)
class Measured:
    """The controls, (c,) each."""

    effects: Floats  # (c, rows) of a value of one
    low: Floats
    high: Floats
    reach: Floats  # how far a face ever moves it
    cost: Floats  # one of a higher cost is used only where it gains that much more; infinite: never
    sculpted: Bools  # whether it plays shape keys, which the artist made as wholes


def carries_the_head(effects: Floats, samples: Samples) -> Bools:
    """(c,) the controls that move all of the face, as a head bone of any name does."""
    travel = np.linalg.norm(samples.moves(effects)[:, samples.kinds == SKIN], axis=2)
    return np.percentile(travel, 10, axis=1) > CARRIED * travel.max(axis=1)


def left_by_names(made: Floats, named: Bools, targets: Floats, samples: Samples) -> Floats:
    """What named keys, which make some rows (k, rows), leave to other controls.

    That is whole expressions, and the rest of one whose key only corrects a jaw or an eye that a bone must turn.
    """
    kinds = samples.row_kinds()
    left = targets * ~named[:, None]
    for index in HINGED[named[HINGED]]:
        parts = (RIGHT_EYE, LEFT_EYE) if arkit.NAMES[index].startswith("eye") else (JAW, SKIN)
        for rows in (kinds == part for part in parts):
            if made[index, rows] @ targets[index, rows] < UNMOVED * (targets[index, rows] ** 2).sum() - EMPTY**2:
                where = rows if parts[0] == RIGHT_EYE else np.ones_like(rows)
                left[index, where] = (targets[index] - made[index])[where]
    return left


def _recognised(measured: Measured, targets: Floats, samples: Samples) -> Floats:
    """(k, c) values for the expressions that one sculpted control makes, on one side or on both."""
    rows = samples.row_kinds() != STILL
    effects = measured.effects[:, rows] * np.where(measured.high > 0, 1, -1)[:, None]
    wanted = targets[:, rows]
    usable = measured.sculpted & np.isfinite(measured.cost)
    groups = [[index] for index in USUAL] + [[i, arkit.MIRROR[i]] for i in USUAL if i < arkit.MIRROR[i]]
    sums = np.array([wanted[group].sum(axis=0) for group in groups])
    least = np.take(SCULPTED, [group[0] in arkit.channels("eyeBlink") for group in groups])[:, None]
    strong = sums @ effects.T * measured.reach > WEAKEST * (sums**2).sum(axis=1, keepdims=True)
    cosines = unit(sums) @ unit(effects).T
    values = np.zeros((len(targets), len(effects)))
    cosines *= usable & strong & (cosines > least)
    taken: set[int] = set()
    for place in np.argsort(-cosines, axis=None)[: np.count_nonzero(cosines)]:
        group, control = divmod(int(place), len(effects))
        if control not in taken and not values[groups[group]].any():
            full = measured.reach[control] * (1 if measured.high[control] > 0 else -1)
            values[groups[group], control] = full / len(groups[group])
            taken.add(control)
    return values


def solve_controls(
    measured: Measured, pose: Pose, targets: Floats, allowed: Bools, samples: Samples
) -> Steps[tuple[Floats, Floats]]:
    """The controls' values (k, c) for targets (k, rows), and the rows that those achieve. `allowed` is (k, c)."""
    live = (np.linalg.norm(measured.effects, axis=1) * measured.reach > 10 * EMPTY) & np.isfinite(measured.cost)
    effects = measured.effects * live[:, None]
    reach = measured.reach
    gram = effects @ effects.T * (1 + RIDGE * np.eye(len(reach))) + np.diag((EFFORT / reach) ** 2)
    low = np.maximum(measured.low, -reach) * live * allowed
    high = np.minimum(measured.high, reach) * live * allowed
    recognised = _recognised(measured, targets * (allowed & measured.sculpted).any(axis=1)[:, None], samples)

    # mouthClose is never seen alone, so it is solved together with the jaw that it undoes.
    strengths = np.where(np.isin(np.arange(len(targets)), [JAW_OPEN, MOUTH_CLOSE]), JAW_STRENGTH, 1.0)[:, None]
    closes = bool(targets[MOUTH_CLOSE].any())
    wanted = targets * strengths
    wanted[MOUTH_CLOSE] += wanted[JAW_OPEN] * closes
    sizes = np.linalg.norm(wanted, axis=1)
    values = solve_bounded(
        gram, wanted @ effects.T, low, high, SPARSITY * np.outer(sizes, np.where(live, measured.cost, 0))
    )
    values[(np.abs(values) < FAINT * reach) & measured.sculpted] = 0
    achieved = np.zeros_like(wanted)
    whole = recognised.any(axis=1)
    for index in np.flatnonzero(values.any(axis=1) & ~whole):
        yield "Trying expressions", index / len(values)
        used = values[index] != 0
        problem = gram[np.ix_(used, used)], low[index, used], high[index, used]
        values[index], achieved[index] = _corrected(pose, effects, wanted[index], used, *problem)
    worth = np.take(WORTH_DRIVING, values[:, ~measured.sculpted].any(axis=1))
    futile = ((wanted - achieved) ** 2).sum(axis=1) >= (1 - worth) * sizes**2
    # An eye must turn even if no lid can follow it.
    eyeballs = np.ix_(LOOKS, np.isin(samples.row_kinds(), (RIGHT_EYE, LEFT_EYE)))
    futile[LOOKS] &= ((wanted - achieved)[eyeballs] ** 2).sum(axis=1) >= TURNED * (wanted[eyeballs] ** 2).sum(axis=1)
    values[futile] = 0
    achieved[futile] = 0
    values[whole] = (recognised * strengths)[whole]
    achieved[whole] = values[whole] @ effects
    if closes and (values[MOUTH_CLOSE].any() or whole[JAW_OPEN]):
        values[MOUTH_CLOSE] -= values[JAW_OPEN]
        achieved[MOUTH_CLOSE] -= achieved[JAW_OPEN]
    return values / strengths, achieved / strengths


def _corrected(
    pose: Pose, effects: Floats, wanted: Floats, used: Bools, gram: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    best = np.zeros(len(used))
    achieved = np.zeros_like(wanted)
    for _ in range(CORRECTIONS + 1):
        step = -best
        step[used] += solve_bounded(gram, (effects[used] @ (wanted - achieved + best @ effects))[None], low, high)[0]
        for share in (1, 0.5):  # constraints can bend a rig's response so much that a full step is worse
            reached = pose(best + share * step)
            if np.linalg.norm(wanted - reached) < np.linalg.norm(wanted - achieved):
                best = best + share * step
                achieved = reached
                break
        if np.allclose(achieved, best @ effects, atol=1e-6):  # as with plain keys
            break
    return best, achieved


def drive_keys(changes: Floats, wanted: Floats) -> Floats:
    """(w, c) shares of their reach at which controls set driven keys to some values (w, d).

    `changes` (c, d) is what each control does to those keys at its whole reach.
    """
    gram = changes @ changes.T + 1e-4 * np.eye(len(changes))
    shares = solve_bounded(gram, wanted @ changes.T, np.zeros(len(changes)), np.ones(len(changes)))
    return shares * (shares > 0.02)


def sides_put_right(mixes: Floats, effects: Floats, targets: Floats, samples: Samples) -> Floats:
    """The mixes (n, 53) of named keys, with those that move the other side of the face given to that side."""
    hints = {int(key): int(mixes[key].argmax()) for key in np.flatnonzero((mixes > 0).sum(axis=1) == 1)}
    trusted = trusted_names(hints, effects, targets, samples)
    # A key on what the binding hardly sees, such as a beard, goes with its strongest namesake.
    meant = {hints[key]: trusted[key] for key in sorted(trusted, key=lambda key: np.linalg.norm(effects[key]))}
    mixes = mixes.copy()
    for key, hint in hints.items():  # only as a pair, or one side would have two keys and the other none
        other = meant.get(hint, hint)
        if meant.get(other, hint) == hint:
            mixes[key] = np.eye(mixes.shape[1])[other]
    return mixes
