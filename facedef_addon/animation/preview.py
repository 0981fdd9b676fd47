"""Showing one expression on a character, without keys, until the frame changes or the file is saved.

What the controls were is kept in the scene, so that an undo step never holds a preview that cannot be ended.
"""

import json

import bpy
from bpy.types import Object, Scene

from ..common.curves import Curves, set_value, value_at

_BLOCKS = {"OBJECT": "objects", "ARMATURE": "armatures", "MESH": "meshes", "KEY": "shape_keys"}


def show(scene: Scene, owner: Object, row: str, curves: Curves) -> None:
    """The first value of each curve."""
    end(scene)
    before = [
        (each.owner.id_type, each.owner.name, each.path, each.index, value_at(each.owner, each.path, each.index))
        for each in curves
    ]
    scene.facedef.previewed, scene.facedef.previewed_row, scene.facedef.before_preview = owner, row, json.dumps(before)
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
