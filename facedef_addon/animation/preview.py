"""Showing one expression on a character, without keys, until the frame changes or the file is saved.

What the controls were is kept in the scene, so that an undo step never holds a preview that cannot be ended.
"""

import json

import bpy
from bpy.types import Object, Scene

from ..common.curves import Curves, set_value, value_at

_BLOCKS = {"OBJECT": "objects", "ARMATURE": "armatures", "MESH": "meshes", "KEY": "shape_keys"}


def show(scene: Scene, owner: Object, row: str, curves: Curves) -> None:
    """The first value of each curve. Showing the same row again is quick."""
    settings, places = scene.facedef, [[each.owner.id_type, each.owner.name, each.path, each.index] for each in curves]
    same = (settings.previewed, settings.previewed_row) == (owner, row) and not settings.posed
    if not (same and [each[:4] for each in json.loads(settings.before_preview)] == places):
        end(scene)
        before = [
            [*place, value_at(each.owner, each.path, each.index)] for place, each in zip(places, curves, strict=True)
        ]
        settings.previewed, settings.previewed_row, settings.before_preview = owner, row, json.dumps(before)
    for channel, values in curves.items():
        set_value(channel.owner, channel.path, channel.index, float(values[0]))


def end(scene: Scene) -> None:
    settings = scene.facedef
    if settings.posed:
        settings.posed = ""
    if not settings.before_preview:
        return
    for kind, name, path, index, value in json.loads(settings.before_preview):
        if owner := getattr(bpy.data, _BLOCKS[kind]).get((name, None)):
            set_value(owner, path, index, value)
    settings.previewed, settings.previewed_row, settings.before_preview = None, "", ""
