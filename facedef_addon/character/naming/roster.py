"""A character's keys, bones and custom properties, each with a few numbers by which it is known under another name.

Blender tells nobody of a rename, and none of them has an identity but its name.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from bpy.types import Bone, Object, ShapeKey

from facedef.common.arrays import Ints

from ...common.arrays import read
from ..selection import Character

VERSION = 1
KEY = "key"
BONE = "bone"
PROPERTY = "property"
BONE_SKETCH = 6  # its head and its tail
SKETCH = 12  # numbers that stand for a key's shape
# The share of its size by which a sketch may have changed. A key may have been sculpted; others differ by about 1.
CHANGE = {KEY: 0.4, BONE: 1e-3, PROPERTY: 1e-3}


@dataclass(frozen=True)
class Member:
    kind: str
    name: str
    first_name: str  # under which FaceDef met it
    sketch: list[float]


@dataclass(frozen=True)
class Rename:
    kind: str
    holder: Any  # the Key, the armature's object, or what has the property
    old: str
    new: str


@dataclass(frozen=True)
class _Found:
    kind: str
    holder: Any
    name: str
    sketch: Callable[[], list[float]]


def stored(owner: Object) -> list[Member]:
    return list(_members(owner.facedef.roster))


@lru_cache(maxsize=8)
def _members(text: str) -> tuple[Member, ...]:
    return tuple(Member(*row) for row in json.loads(text or "{}").get("members", ()))


def first_names(owner: Object) -> dict[str, str]:
    """Of the keys that have been renamed."""
    return {each.name: each.first_name for each in stored(owner) if each.kind == KEY and each.name != each.first_name}


def update(character: Character, anew: bool = False) -> list[Rename]:
    """Bring the roster up to date, and give what has been renamed since.

    Quick if no name has changed, unless the sketches are to be made `anew`.
    """
    earlier = stored(character.owner)
    found = list(_found(character))
    if not anew and [(each.kind, each.name) for each in found] == [(each.kind, each.name) for each in earlier]:
        return []
    members = [Member(each.kind, each.name, each.name, each.sketch()) for each in found]
    renames = []
    for index, old in _matches(earlier, members).items():
        members[index] = replace(members[index], first_name=old.first_name)
        if old.name != members[index].name:
            renames.append(Rename(old.kind, found[index].holder, old.name, members[index].name))
    character.owner.facedef.roster = json.dumps({"version": VERSION, "members": list(map(astuple, members))})
    return renames


def _found(character: Character) -> Iterator[_Found]:
    for place, block in enumerate(character.animated, 1):
        for key in block.key_blocks[1:] if block.id_type == "KEY" else ():
            yield _Found(KEY, block, key.name, partial(_key_sketch, key))
        for name in _properties(block):  # known only by where they are
            yield _Found(PROPERTY, block, name, partial(list, [float(place)] * BONE_SKETCH))
        for bone in block.pose.bones if getattr(block, "pose", None) else ():
            yield _Found(BONE, block, bone.name, partial(_bone_sketch, bone.bone))
            for name in _properties(bone):
                yield _Found(PROPERTY, bone, name, partial(_bone_sketch, bone.bone))


def _properties(holder: Any) -> list[str]:
    return [name for name, value in holder.items() if isinstance(value, float)]


def _bone_sketch(bone: Bone) -> list[float]:
    return [float(f"{value:.5g}") for value in (*bone.head_local, *bone.tail_local)]


@lru_cache(maxsize=1)
def _codes(count: int) -> Ints:
    return np.random.RandomState(0).randint(2 * SKETCH, size=count)  # whose numbers numpy promises to keep


def _key_sketch(key: ShapeKey) -> list[float]:
    """A count sketch: sums of the key's moves with fixed random signs, which keep distances between shapes."""
    moves = (read(key.points, "co") - read(key.relative_key.points, "co")).ravel()
    sums = np.bincount(_codes(len(moves)), moves, 2 * SKETCH)
    return [float(f"{value:.4g}") for value in sums[:SKETCH] - sums[SKETCH:]]


def _matches(earlier: list[Member], members: list[Member]) -> dict[int, Member]:
    """What each member was, by its index: first those of the same name and look, then of the look, then of the name."""
    matches: dict[int, Member] = {}
    left = list(earlier)
    for by_name, by_look in ((True, True), (False, True), (True, False)):
        for index, member in enumerate(members):
            if index in matches:
                continue
            others = [old for old in left if old.kind == member.kind and (old.name == member.name or not by_name)]
            best = min(others, key=lambda old: _change(old, member), default=None)
            if best and (not by_look or _change(best, member) <= CHANGE[member.kind]):
                matches[index] = best
                left.remove(best)
    return matches


def _change(old: Member, new: Member) -> float:
    return float(np.linalg.norm(np.subtract(old.sketch, new.sketch)) / max(float(np.linalg.norm(old.sketch)), 1e-12))
