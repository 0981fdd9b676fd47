"""Showing one expression on a character, without keys, until the frame changes or the file is saved."""

from bpy.types import Object, Scene

from ..character.naming import renames
from ..character.selection import character_of
from ..common.curves import Curves, set_value, value_at
from ..common.previewed import Previewed, keep_previewed, previewed


def show(scene: Scene, owner: Object, row: str, curves: Curves) -> None:
    """The first value of each curve. Showing the same row again is quick."""
    settings = scene.facedef
    places = [(each.owner, each.path, each.index) for each in curves]
    same = (settings.previewed, settings.previewed_row) == (owner, row) and not settings.posed
    if not (same and [(each.owner, each.path, each.index) for each in previewed(scene)] == places):
        end(scene)
        keep_previewed(scene, [Previewed(*place, value_at(*place)) for place in places])
        settings.previewed = owner
        settings.previewed_row = row
    for channel, values in curves.items():
        set_value(channel.owner, channel.path, channel.index, float(values[0]))


def end(scene: Scene) -> None:
    settings = scene.facedef
    if settings.posed:
        settings.posed = ""
    if not settings.before_preview:
        return
    if settings.previewed and (character := character_of([settings.previewed], scene)):
        renames.follow(character)
    for each in previewed(scene):
        set_value(each.owner, each.path, each.index, each.before)
    settings.previewed = None
    settings.previewed_row = ""
    settings.before_preview = ""
