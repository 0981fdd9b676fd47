"""Bringing what an earlier release stored in a .blend to today's form. Nothing that plays is changed."""

import bpy
from bpy.types import Scene

from ..common.playing import OLD_FINGERPRINT, all_users


def is_needed(scene: Scene) -> bool:
    """Quick. A scene is upgraded as a whole, so its first take, performer and layer tell."""
    settings = scene.facedef
    entries = *settings.takes[:1], *settings.performers[:1]
    is_old = any(entry.blob is None and entry.data for entry in entries) or any(
        not each.rate for each in settings.layers[:1]
    )
    return is_old and not scene.library


def upgrade_file() -> None:
    for scene in filter(is_needed, bpy.data.scenes):
        upgrade_scene(scene)
    if any(OLD_FINGERPRINT in action for action in bpy.data.actions):
        _record_keyed_channels()


def upgrade_scene(scene: Scene) -> None:
    from ..animation import performers, rate, takes
    from ..character.naming import renames
    from ..character.selection import character_of
    from ..shot import sound

    takes.move_out_of_strings(scene)
    performers.move_out_of_strings(scene)
    rate.follow(scene)
    sound.upgrade(scene)
    _record_keyed_channels()
    for owner in {layer.character for layer in scene.facedef.layers} - {None}:
        if not owner.library and (character := character_of([owner], scene)):
            renames.follow(character)


def _record_keyed_channels() -> None:
    from ..common.ownership import record, values_before

    for owner in (*bpy.data.objects, *bpy.data.shape_keys, *bpy.data.armatures, *bpy.data.meshes):
        if not owner.library and all_users(owner):
            record(owner, values_before(owner))
