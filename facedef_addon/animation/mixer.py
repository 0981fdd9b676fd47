"""Keeping a character's animation in step with its layers while sliders are dragged.

What a slider shows is the result itself: each change rewrites the character's plain action. Only a row of the table of
expressions is previewed without keys.
"""

from contextlib import ExitStack, closing, suppress

import bpy
import numpy as np
from bpy.types import Object, Scene

from facedef import FaceDefError
from facedef.common import arkit
from facedef.controls import handles

from ..character import bindings
from ..character.body import read_body, sculpting_keys
from ..character.controls import table, take_keys
from ..character.naming import renames
from ..character.rest_pose import rest_matrix
from ..character.selection import Character, character_of
from ..common.work import has_window
from ..properties.signals import is_quiet, quietly
from . import keying, layers, preview, rate, status, timing
from .baking import Baker
from .polish import eye_line, offsets, own_layers
from .writing import strips

SETTLE = 0.2  # seconds without a change, after which a drag has stopped and all frames are written

_bakers: dict[int, tuple[object, Baker]] = {}  # by the owner's session_uid, with the stamp that each is good for
_held: set[str] = set()  # keyframed sliders that were moved; as in Blender, that lasts until the frame changes


class LongWorkError(FaceDefError):
    pass


def on_slider(layer: layers.Layer, name: str, dragged: bool) -> None:
    """Blender takes a fifth of a second over a minute's keys, so a drag shows the current frame first."""
    scene = layer.id_data
    owner = layer.character
    layer.automatic = False
    if name and layers.is_keyed_otherwise(layer, name):
        _held.add(layer.path_from_id(name))
    refresh(scene, owner, hurried=dragged)
    if dragged:
        _later()


def on_table(scene: Scene, owner: Object, dragged: bool) -> None:
    """A row has changed. If it is being previewed, that goes on."""
    row = scene.facedef.previewed_row if scene.facedef.previewed == owner else ""
    preview.end(scene)
    with quietly(), suppress(FaceDefError):
        if character := character_of([owner], scene):
            table.describe(owner, baker_of(character, wait=not has_window()).own_rigging, table.rows_of(owner))
    if layers.layers_of(scene, owner):
        refresh(scene, owner, hurried=dragged)
        if dragged:
            _later()
    if row and character:
        show_row(scene, character, row)


def show_row(scene: Scene, character: Character, row: str) -> None:
    bpy.context.view_layer.update()  # first, since a new action is played over whatever was set by hand
    weights = 1.0 * np.equal(handles.NAMES, row)[None]
    if character.owner.facedef.both_sides and row in arkit.INDEX:
        weights[0, arkit.MIRROR[arkit.INDEX[row]]] = 1
    preview.show(scene, character.owner, row, baker_of(character).all_curves(weights))


def release_sliders() -> None:
    """Keyframed sliders that were moved follow their keys again."""
    _held.clear()


def catch_up(scene: Scene, soon: bool = False) -> None:
    """Refresh the characters whose layers or frame rate have changed behind the sliders' backs."""
    if is_quiet():
        return
    if soon and not bpy.app.background:  # a handler is no place to change data in a window
        if timing.rate_has_changed(scene) or _stale_owners(scene):
            _later(restart=False)
        return
    rate.follow(scene)
    for owner in _stale_owners(scene):
        refresh(scene, owner)


def _owners(scene: Scene) -> list[Object]:
    owners = dict.fromkeys(layer.character for layer in scene.facedef.layers)
    return [owner for owner in owners if owner and owner.name in scene.objects]


def _stale_owners(scene: Scene) -> list[Object]:
    return [owner for owner in _owners(scene) if not layers.is_shown(scene, owner, _held)]


def after_edit(scene: Scene) -> None:
    """The user may have changed an action, a strip or a name."""
    if is_quiet():
        return
    if bpy.app.background:
        catch_up(scene)
        review(scene)
    else:
        _later()  # once the edits rest, since looking at every curve would make posing stutter


def review(scene: Scene) -> None:
    """Make the panel say what plays."""
    for owner in () if is_quiet() else _owners(scene):
        character = character_of([owner], scene)
        if character is None or character.owner != owner or owner.library or owner.mode == "EDIT":
            continue
        renames.follow(character)
        strips.keep_from_doubling(character.animated)
        _tell(character, owner.facedef.mix_note)
        rows = status.offset_rows(scene, character, offsets.gather(character.animated))
        if rows != owner.facedef.offsets:
            owner.facedef.offsets = rows


def _tell(character: Character, note: str) -> None:
    """Only a change is written, since that makes Blender evaluate the character again."""
    settings = character.owner.facedef
    remark = " ".join(status.remarks(character))
    if (settings.mix_note, settings.remark) != (note, remark):
        settings.mix_note = note
        settings.remark = remark


def _later(restart: bool = True) -> None:
    if restart and bpy.app.timers.is_registered(_settle):
        bpy.app.timers.unregister(_settle)
    if not bpy.app.timers.is_registered(_settle):
        bpy.app.timers.register(_settle, first_interval=SETTLE)


def _settle() -> None:
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):
            settle(window.scene)
        for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
            area.tag_redraw()  # the panel may have something new to say


def settle(scene: Scene) -> None:
    """Write all frames, now that the drag has stopped. A preview goes on."""
    owner = scene.facedef.previewed
    row = scene.facedef.previewed_row
    catch_up(scene)
    review(scene)
    if owner and row and not scene.facedef.previewed and (character := character_of([owner], scene)):
        show_row(scene, character, row)


def forget() -> None:
    """Drop every reference to Blender's data. An undo may have brought back a hurried action, so look again."""
    _bakers.clear()
    _held.clear()
    eye_line.forget()
    if not bpy.app.background:
        _later()


def stop() -> None:
    forget()
    with suppress(ValueError):
        bpy.app.timers.unregister(_settle)


def refresh(scene: Scene, owner: Object, hurried: bool = False, anew: bool = False) -> None:
    """With `anew`, no curve is left of what no longer plays. If it fails, the character's `mix_note` says why."""
    settings = owner.facedef
    preview.end(scene)
    rate.follow(scene)
    with quietly():
        # Marked first, so that a failure is not tried again and again. A hurried mix stays stale, for `settle`.
        layers.mark_shown(scene, owner, "" if hurried else layers.digest(scene, owner, _held))
        try:
            character = character_of([owner], scene)
            if character is None or character.owner != owner:
                raise FaceDefError(f"{owner.name} is now part of another character; add the layers there.")
            if _is_prepared(scene, character) and _is_measured(scene, character):
                _show(scene, character, hurried, anew)
            else:
                _prepare(scene, owner)
        except FaceDefError as error:
            settings.mix_note = str(error)


def _is_prepared(scene: Scene, character: Character) -> bool:
    """Whether the character has all the keys and measurements that its layers need."""
    settings = character.owner.facedef
    sets = take_keys.key_sets(character.owner)
    is_rigged = settings.rigged_as == settings.drive and settings.vertex_count == character.vertex_count
    return all(
        take_keys.label(layer.take_uid, layer.mirror) in sets
        if layers.in_detail(layers.take_of(layer), settings.drive)
        else is_rigged
        for layer in layers.playing(scene, character.owner)
    )


def _is_measured(scene: Scene, character: Character) -> bool:
    """False if its controls have changed, and measuring them again would keep a window waiting."""
    try:
        playing_baker(scene, character, wait=not has_window())
    except LongWorkError:
        return False
    return True


def _prepare(scene: Scene, owner: Object) -> None:
    owner.facedef.mix_note = "The character is not ready for these layers yet."
    with bpy.context.temp_override(scene=scene):
        try:
            bpy.ops.facedef.update_mix("INVOKE_DEFAULT", character_name=owner.name)
        except RuntimeError as error:
            raise FaceDefError(str(error).removeprefix("Error: ").strip()) from None


def _stamp(character: Character, needs_rigging: bool) -> object:
    """What a Baker depends on, as far as it can be read quickly."""
    settings = character.owner.facedef
    keys = [item.data.shape_keys for item in character.meshes if item.data.shape_keys]
    return (
        needs_rigging,
        [settings.drive, settings.fingerprint, settings.take_keys, settings.plan],
        [each.session_uid for each in (*character.meshes, *keys)],
        [(key.name, key.slider_min, key.slider_max, key.mute) for each in keys for key in each.key_blocks],
        [each.pose.bones.keys() for each in character.animated if getattr(each, "pose", None)],
        [each.session_uid for each in character.animated],
        settings.handles and settings.handles.session_uid,
        [key.name for item in character.meshes for key in sculpting_keys(item)],
        [[round(value, 5) for row in rest_matrix(root) for value in row] for root in character.roots],
    )


def baker_of(character: Character, needs_rigging: bool = True, wait: bool = True) -> Baker:
    """For a character that is bound. It is kept from one slider's move to the next.

    Unless it may `wait`, it raises LongWorkError where it would have to measure the character.
    """
    stamp, baker = _bakers.get(character.owner.session_uid, (None, None))
    if baker is None or stamp != _stamp(character, needs_rigging) or not baker.is_whole():
        bindings.check(character)
        renames.follow(character)
        with ExitStack() as undo:
            baker = Baker(read_body(character), undo, None, needs_rigging, wait)
            with closing(baker.preparation):
                if next(baker.preparation, None):
                    raise LongWorkError(f"{character.name} must be measured again.")
            undo.pop_all()
        _bakers[character.owner.session_uid] = _stamp(character, needs_rigging), baker
    return baker


def playing_baker(scene: Scene, character: Character, wait: bool = True) -> Baker:
    """For the layers that play."""
    drive = character.owner.facedef.drive
    playing = layers.playing(scene, character.owner)
    is_in_detail = all(layers.in_detail(layers.take_of(layer), drive) for layer in playing)
    return baker_of(character, needs_rigging=not is_in_detail or character.handles is not None, wait=wait)


def _show(scene: Scene, character: Character, hurried: bool, anew: bool) -> None:
    keying.follow(playing_baker(scene, character), scene, _held, hurried, anew)
    if not hurried:
        _tell(character, "")


def clear_offsets(scene: Scene, character: Character, first: float, last: float, control: str) -> None:
    """Between two frames of the timeline, which may be infinite. On the control of that name, or else on all."""
    first, last = (frame / timing.stretch_of(scene) for frame in (first, last))
    strip = timing.strip_time(scene, character.owner)
    keyed = sorted(strip.keyed(frame) for frame in (first, last))
    preview.end(scene)
    rate.follow(scene)
    with quietly():
        baker = playing_baker(scene, character)
        own = keying.offsets_of(baker, scene)
        chosen = {place: own.pop(place) for place in list(own) if control in ("", status.control_in(place[1]))}
        for each in list(own_layers.curves_over(character.animated)):
            if control in ("", status.control_in(each.curve.data_path)):
                own_layers.clear(each, first, last)
        keying.follow(baker, scene, (), hurried=False, anew=True, own=own | offsets.cleared(chosen, *keyed))
