"""Bringing what an earlier release stored in a .blend to today's form. Nothing that plays is changed."""

from contextlib import suppress

import bpy
from bpy.types import Object, Scene

from facedef import FaceDefError

from ..common.playing import OLD_FINGERPRINT, WRITTEN, is_ours, our_users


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
    for owner in bpy.data.objects:
        settings = owner.facedef
        if settings.rigged_as == settings.drive and not settings.plan and owner.users_scene and not owner.library:
            _give_plan(owner)
    if any(is_ours(action) and WRITTEN not in action and not action.library for action in bpy.data.actions):
        from .paused_edits import read_edits

        read_edits()


def _give_plan(owner: Object) -> None:
    """To a character that the first release bound. If that cannot be done, it is measured anew when it next plays."""
    from ..character.selection import character_of
    from .first_plans import migrate

    scene = next((each for each in owner.users_scene if each.facedef.layers_of(owner)), owner.users_scene[0])
    character = character_of([owner], scene)
    if character and character.owner == owner and character.vertex_count == owner.facedef.vertex_count:
        with suppress(FaceDefError):
            migrate(scene, character)


def upgrade_scene(scene: Scene) -> None:
    from ..animation import performers, rate, takes
    from ..character.naming import renames
    from ..character.selection import character_of
    from ..shot import sound

    takes.upgrade_storage(scene)
    performers.upgrade_storage(scene)
    rate.follow(scene)
    sound.upgrade(scene)
    _record_keyed_channels()
    for owner in {layer.character for layer in scene.facedef.layers} - {None}:
        if not owner.library and (character := character_of([owner], scene)):
            renames.follow(character)


def _record_keyed_channels() -> None:
    from ..common.ownership import record, values_before

    for owner in (*bpy.data.objects, *bpy.data.shape_keys, *bpy.data.armatures, *bpy.data.meshes):
        if not owner.library and our_users(owner):
            record(owner, values_before(owner))
