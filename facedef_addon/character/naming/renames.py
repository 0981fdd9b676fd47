"""Giving all that FaceDef keeps by the name of a key, a bone or a property its new name."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
from bpy.types import ID, Object

from facedef.controls.names import arkit_channel

from ...common import ledger, ownership, polish_store
from ...common.playing import our_users, slot_of
from ...common.previewed import keep_previewed, previewed
from ...properties.signals import quietly
from ..body import POSES
from ..controls.control import BONES, KEYS, PROPERTIES
from ..controls.new_keys import RECORD
from ..controls.rigging import HOLDS
from ..selection import Character
from . import roster
from .roster import BONE, KEY, PROPERTY, Rename

Sparse = dict[str, Any]


def follow(character: Character, anew: bool = False) -> None:
    """Call it before reading a character. `anew` is as in `roster.update`."""
    with quietly():
        renames = roster.update(character, anew)
        of_parts = [each for each in renames if each.kind != PROPERTY]
        for block in {each.holder for each in of_parts}:
            _follow_parts(block, [each for each in of_parts if each.holder == block])
        for rename in (each for each in renames if each.kind == PROPERTY):
            _follow_property(rename)
        if renames:
            _follow_names(character, renames)


def _in_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def _follow_paths(owner: ID, renamed: Callable[[str], str]) -> None:
    ownership.record(owner, {(renamed(path), at): value for (path, at), value in ownership.recorded(owner).items()})
    polish_store.follow_paths(owner, renamed)
    for scene in (scene for scene in bpy.data.scenes if scene.facedef.before_preview):
        shown = [replace(each, path=renamed(each.path)) if each.owner == owner else each for each in previewed(scene)]
        keep_previewed(scene, shown)


def _follow_property(rename: Rename) -> None:
    """Blender leaves a property's curves and drivers at its old name. Drivers are the user's to mend."""
    owner = rename.holder.id_data
    start = "" if rename.holder == owner else rename.holder.path_from_id()
    old = start + _in_path(rename.old)
    new = start + _in_path(rename.new)
    earlier = {address: value for address, value in ownership.values_before(owner).items() if address[0] == old}
    _follow_paths(owner, lambda path: new if path == old else path)
    for user in our_users(owner):
        for entry in ledger.entries(user.action, slot_of(user)):
            if entry.is_ours and entry.curve.data_path == old:
                entry.curve.data_path = new
    if _is_read(owner, old):  # then the panel names it
        ownership.record(owner, ownership.recorded(owner) | earlier)


def _is_read(owner: ID, path: str) -> bool:
    animated = filter(None, (block.animation_data for block in (*bpy.data.shape_keys, *bpy.data.objects)))
    variables = (variable for data in animated for curve in data.drivers for variable in curve.driver.variables)
    return any((target.id, target.data_path) == (owner, path) for each in variables for target in each.targets)


def _follow_parts(block: ID, renames: list[Rename]) -> None:
    """The keys of a Key, or the bones of an armature."""

    def renamed(path: str) -> str:
        collection = path.partition("[")[0]
        for each in renames if collection in ("key_blocks", "pose.bones", "bones") else ():
            if path.startswith(start := collection + _in_path(each.old)):
                return collection + _in_path(each.new) + path.removeprefix(start)
        return path

    for owner in [block, block.data] if isinstance(block, Object) else [block]:
        _follow_paths(owner, renamed)
    names = {each.old: each.new for each in renames}
    if RECORD in block:
        made = json.loads(block[RECORD])
        block[RECORD] = json.dumps({shape: (names.get(name, name), total) for shape, (name, total) in made.items()})
    if POSES in block:
        block[POSES] = {names.get(name, name): 1 for name in block[POSES].keys()}  # noqa: SIM118 (it is no dict)


def _follow_names(character: Character, renames: list[Rename]) -> None:
    """A key that is renamed on one mesh of several plays on under both names."""
    settings = character.owner.facedef
    bones = {each.old: each.new for each in renames if each.kind == BONE}
    keys = {each.old: [each.new] for each in renames if each.kind == KEY}
    arrived = {each.new for each in renames}
    for member in roster.stored(character.owner):
        if member.kind == KEY and member.name in keys and member.name not in {*arrived, *keys[member.name]}:
            keys[member.name].append(member.name)

    def key_names(name: str) -> list[str]:
        return keys.get(name, [name])

    def control_names(name: str) -> list[str]:
        kind, _, rest = name.partition(": ")
        if kind == KEYS:
            return [f"{kind}: {new}" for new in key_names(rest)]
        for each in (each for each in renames if each.kind == PROPERTY and kind == PROPERTIES):
            place = "" if isinstance(each.holder, ID) else f" of {each.holder.name}"
            if rest == f"{each.old}{place} 0":
                return [f"{kind}: {each.new}{place} 0"]
        for old, new in bones.items():
            if kind == BONES and rest.rsplit(" ", 2)[0] == old:
                return [f"{kind}: {new}{rest.removeprefix(old)}"]
            if kind == PROPERTIES and (parts := rest.rpartition(" "))[0].endswith(f" of {old}"):
                return [f"{kind}: {parts[0].removesuffix(old)}{new} {parts[2]}"]
        return [name]

    for row in settings.expressions:
        pose = row.pose and json.dumps(_renamed(json.loads(row.pose), control_names))
        if (key := key_names(row.key)[0]) != row.key:
            row.key = key
        row.pose = pose
        row.moves = ", ".join(bones.get(name, key_names(name)[0]) for name in row.moves.split(", "))
    if settings.plan:
        plan = json.loads(settings.plan)
        plan["rows"] = [_renamed(row, control_names) for row in plan["rows"]]
        plan["shapes"] = {name: _renamed(row, control_names) for name, row in plan.get("shapes", {}).items()}
        plan["keys"] = {name: _renamed(row, control_names) for name, row in _renamed(plan["keys"], key_names).items()}
        plan["rests"] = _renamed(plan.get("rests", {}), control_names)
        plan["shaping"] = [new for name in plan.get("shaping", []) for new in key_names(name)]
        if not any(map(_gives_meaning, renames)):
            plan["question"] = HOLDS
        settings.plan = json.dumps(plan)


def _renamed(values: Sparse, names: Callable[[str], list[str]]) -> Sparse:
    return {new: value for name, value in values.items() for new in names(name)}


def _gives_meaning(rename: Rename) -> bool:
    """Whether the new name says which expression a key is. Then the character is planned again."""
    return rename.kind == KEY and arkit_channel(rename.new) not in (None, arkit_channel(rename.old))
