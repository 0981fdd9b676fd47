"""Where a layer's Look At object is, in the space of the head before FaceDef turns it.

That is read from what plays, so it holds however the body and the object are animated.
"""

import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix, Vector
from scipy.spatial.transform import Rotation

from facedef.binding.placement import FACE
from facedef.binding.samples import LEFT_EYE, RIGHT_EYE
from facedef.common.arkit import FULL_GAZE
from facedef.common.arrays import Floats
from facedef.controls.handles import NAMES
from facedef.geometry.polyline import resampled
from facedef.geometry.rigid import fit_similarity
from facedef.takes.eye_line import LOOKS

from ...character import bindings
from ...character.controls.head.head import Head
from ...character.handles.face import Face
from ...character.probe import probe
from ...character.rest_pose import rest_matrix
from ...character.selection import character_of
from ...common import ledger, polish_store
from ...common.arrays import transformed
from ...common.curves import set_value
from ...common.ownership import actions_on, recorded
from ..timing import rate_of, strip_time
from .sampling import evaluating

MOST_SAMPLES = 900
SAME_DIRECTION = 0.003  # radians
TRIAL = 0.5  # the weight at which an eye's turn is measured
LEAST_TURN = 0.25  # of the full angle, under which an eye does not count as turning
_paths: dict[tuple[int, int], tuple[Floats, Floats]] = {}  # the mixer's times and the points, by `_key`


def _key(layer: Any) -> tuple[int, int]:
    return layer.character.session_uid, layer.look_at.session_uid


def forget() -> None:
    _paths.clear()
    corrections.cache_clear()


def target_of(layer: Any) -> Callable[[Floats], Floats] | None:
    """For the mixer. None if it has no object, or that has not been found yet."""
    path = _paths.get(_key(layer)) if layer.look_at else None
    return (lambda times: resampled(*path, times)) if path else None


def _movers(item: Object | None, seen: set[Object]) -> Iterator[Object]:
    """An object, and all that carry or constrain it."""
    if item is not None and item not in seen:
        seen.add(item)
        yield item
        for other in (item.parent, *(getattr(each, "target", None) for each in item.constraints)):
            yield from _movers(other, seen)


def _users_curves(item: Object) -> list[Any]:
    return [entry.curve for action in actions_on(item) for entry in ledger.entries(action) if not entry.is_ours]


def signature(layer: Any) -> str:
    """Changes when the animator moves the object or the character, but not as they play."""
    parts: list[object] = [layer.look_at.name]
    seen: set[Object] = set()
    for item in (*_movers(layer.look_at, seen), *_movers(layer.character, seen)):
        curves = _users_curves(item)
        keyed = {curve.data_path for curve in curves} | {path for path, _ in recorded(item)}
        parts += [ledger.checksum(curve) for curve in curves]
        parts += [(s.frame_start, s.mute) for t in getattr(item.animation_data, "nla_tracks", ()) for s in t.strips]
        for holder in (item, *getattr(item.pose, "bones", ())):
            for name in ("location", "rotation_euler", "rotation_quaternion", "scale"):
                if holder.path_from_id(name) not in keyed and not getattr(item.animation_data, "drivers", ()):
                    parts.append(getattr(holder, name)[:])
    return str(zlib.crc32(repr(parts).encode()))


def _is_still(layer: Any) -> bool:
    """Whether nothing moves but by FaceDef's turn of this head."""
    own = list(_movers(layer.character, set()))
    others = list(_movers(layer.look_at, set()))
    has_moves = any(item.constraints or _users_curves(item) or polish_store.offsets(item) for item in own)
    return not (has_moves or layer.translation or any(item.constraints or item.animation_data for item in others))


def _aim(item: Object, scene: Scene) -> Vector:
    """A point in an object's space: a bound character's face, a mesh's middle, or else the origin."""
    character = character_of([item], scene) if item.type in ("MESH", "ARMATURE") else None
    if character and character.owner == item and (binding := bindings.of(character)):
        return Vector((binding.placement.apply(FACE) / np.array(rest_matrix(item).to_scale())).tolist())
    return sum(map(Vector, item.bound_box), Vector()) / 8 if item.type == "MESH" else Vector()


def locate(scene: Scene, head: Head, layers: list[Any], times: Floats, turns: Rotation) -> bool:
    """Once the head plays those turns. Gives whether the eyes must be keyed again."""
    has_changed = False
    for layer in {_key(layer): layer for layer in layers if layer.look_at}.values():
        is_still = _is_still(layer) and head.driver("") is not None
        chosen = np.unique(np.linspace(0, len(times) - 1, 1 if is_still else MOST_SAMPLES).round().astype(int))
        points = turns[chosen].apply(_seen(scene, head, layer, times[chosen]))
        earlier = target_of(layer)
        misses = np.linalg.norm(earlier(times[chosen]) - points, axis=1) if earlier else np.inf
        if np.any(misses > SAME_DIRECTION * np.linalg.norm(points, axis=1)):
            _paths[_key(layer)] = times[chosen], points
            has_changed = True
    return has_changed


def _seen(scene: Scene, head: Head, layer: Any, times: Floats) -> Floats:
    """(f, 3) in the space of the head as it plays."""
    placement, shares = head.rest()
    carrier, bone = list(shares)[-1] if shares else (layer.character, "")
    at_rest = rest_matrix(carrier) @ (carrier.data.bones[bone].matrix_local if bone else Matrix())
    target = layer.look_at
    point = _aim(target, scene)
    strip = strip_time(scene, layer.character)
    points = []
    with evaluating(scene, [carrier, target], strip.played(times * rate_of(scene)).tolist()) as graphs:
        for graph in graphs:
            posed = carrier.evaluated_get(graph)
            matrix = posed.matrix_world @ (posed.pose.bones[bone].matrix if bone else Matrix())
            points.append(matrix.inverted_safe() @ target.evaluated_get(graph).matrix_world @ point)
    return placement.undo(transformed(at_rest, np.array(points)))


@lru_cache(maxsize=4)
def corrections(head: Head, face: Face) -> Floats:
    """(8,) factors on the eyeLook weights, with which this character's eyes turn as far as the weights say.

    An artist's key may turn an eye by any angle. An iris that slides has none, and is left as it is.
    """
    factors = np.ones(len(LOOKS))
    samples = head.binding.samples if head.binding else None
    if samples is None or not np.isin(samples.kinds, (RIGHT_EYE, LEFT_EYE)).any():
        return factors
    face = face.without_handles()  # new ones drive nothing yet
    curves = face.all_curves(TRIAL * np.pad(np.eye(len(NAMES))[LOOKS], ((1, 0), (0, 0))))
    with probe(head.body, samples.vertices, {each.owner for each in curves}, True) as copy:
        posed = []
        for row in range(1 + len(LOOKS)):
            for channel, values in curves.items():
                set_value(copy.copies[channel.owner], channel.path, channel.index, float(values[row]))
            posed.append(copy.places())
    for number, look in enumerate(LOOKS):
        eye = samples.kinds == (LEFT_EYE if NAMES[look].endswith("Left") else RIGHT_EYE)
        eye &= posed[0].any(axis=1)  # a mirror image is not read
        if eye.sum() > 3:
            turn = Rotation.from_matrix(fit_similarity(posed[0][eye], posed[1 + number][eye])[1]).magnitude()
            share = float(turn) / (TRIAL * FULL_GAZE)
            factors[number] = 1 / share if share > LEAST_TURN else 1
    return factors
