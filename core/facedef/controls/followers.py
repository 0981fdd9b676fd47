"""Teeth, eyeballs, brows and lashes that no control moves, on a face that has controls of its own."""

import numpy as np
from scipy.spatial import cKDTree

from ..binding.binding import Binding
from ..binding.samples import JAW, LEFT_EYE, ON_SKIN, RIGHT_EYE, SKIN
from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.units import MM
from ..transfer.blendshapes import Blendshapes

FOLLOWS = 0.35  # the share of its motion from which a part counts as moved
SEEN = 0.4 * MM  # an expression that moves a part less needs no key on it
JAWS = arkit.channels("jaw")
TELLING = arkit.channels("eyeBlink", "jawOpen")  # they tell an upper lid or lip from the lower one that it touches


def _places(binding: Binding, rest: Floats, vertices: Ints, moves: Floats) -> Floats:
    return np.c_[binding.placement.undo(rest[vertices]), moves[TELLING, :, 1].T]


def unmoved(binding: Binding, objects: Ints, keyed: Bools, moves: Floats) -> Bools:
    """(l,) which of the binding's loose vertices need keys.

    For each of the character's vertices, `objects` numbers its object and `keyed` says whether that has keys of the
    artist's. `moves` (53, samples, 3) are what the controls do, which shows the parts that bones carry.
    """
    assert binding.loose is not None
    vertices, kinds = binding.loose
    samples = binding.samples
    needs = np.zeros(len(vertices), bool)
    for item, kind in np.unique(np.c_[objects[vertices], kinds], axis=0):
        own = (objects[vertices] == item) & (kinds == kind)
        seen = (objects[samples.vertices] == item) & (samples.kinds == kind)
        tried = arkit.channels("eyeLook") if kind in (RIGHT_EYE, LEFT_EYE) else TELLING if kind == JAW else slice(None)
        made, wanted = (np.linalg.norm(each[tried][:, seen]) for each in (moves, binding.targets))
        needs[own] = made < FOLLOWS * wanted if seen.any() else not keyed[vertices[own]].any()
    return needs


def following(binding: Binding, shapes: Blendshapes, rest: Floats, needs: Bools, moves: Floats) -> Blendshapes:
    """Those vertices, going with the skin as the controls move it. `shapes` are what FaceDef would have made."""
    assert binding.loose is not None
    vertices, kinds = binding.loose[:, needs & np.isin(binding.loose[0], shapes.vertices)]
    placement = binding.placement
    samples = binding.samples
    own = shapes.moves[:, np.searchsorted(shapes.vertices, vertices)] @ placement.rotation / placement.scale
    skin = samples.kinds == SKIN
    made = moves[:, skin]
    wanted = binding.targets[:, skin]
    result = np.zeros_like(own)

    looks = arkit.channels("eyeLook")
    result[looks] = own[looks] * np.isin(kinds, (RIGHT_EYE, LEFT_EYE))[:, None]

    drop = np.linalg.norm(wanted[arkit.INDEX["jawOpen"]], axis=1)
    chin = drop >= np.percentile(drop, 92)
    gains = _gains(made[JAWS][:, chin], wanted[JAWS][:, chin])
    result[np.ix_(JAWS, kinds == JAW)] = gains[:, None, None] * own[JAWS][:, kinds == JAW]

    if (on_skin := kinds == ON_SKIN).any():
        tree = cKDTree(_places(binding, rest, samples.vertices[skin], wanted))
        distances, nearest = tree.query(_places(binding, rest, vertices[on_skin], own[:, on_skin]), 4)
        weights = 1 / (distances + MM) ** 2
        result[:, on_skin] = np.einsum("knjd,nj->knd", made[:, nearest], weights / weights.sum(axis=1, keepdims=True))
    result[np.abs(result).max(axis=(1, 2), initial=0) < SEEN] = 0
    return Blendshapes(vertices, result @ (placement.scale * placement.rotation.T))


def _gains(made: Floats, wanted: Floats) -> Floats:
    return ((made * wanted).sum(axis=(1, 2)) / ((wanted**2).sum(axis=(1, 2)) + 1e-18)).clip(0, 2)
