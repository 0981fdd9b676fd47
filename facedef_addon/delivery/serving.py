"""A Blender without a window that makes clips for a batch. See the core's workflows/batch for the other end.

It works on a copy of the character's file, which it never saves over.
"""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from facedef import FaceDefError, FaceDefWarning
from facedef.common import arkit
from facedef.common.defaults import RATE
from facedef.common.progress import completed
from facedef.takes.showing import THUMBNAIL
from facedef.takes.take import Take
from facedef.workflows.batch.helpers import serve

from ..animation import keying, layers, mixer, takes, timing
from ..character.selection import Character, character_of, selected_character
from ..properties.signals import quietly
from .clips import clips_of
from .export import Options, export
from .presets import PRESETS

IMPORTERS = {
    **dict.fromkeys((".glb", ".gltf", ".vrm"), ("import_scene", "gltf")),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("wm", "usd_import")),
    ".fbx": ("import_scene", "fbx"),
    ".obj": ("wm", "obj_import"),
}
NO_PICTURE = np.zeros((THUMBNAIL, THUMBNAIL, 3), np.uint8)


def main() -> None:
    serve({"prepare": _prepare, "open": _open, "make": _make})


def _prepare(file: str | None, name: str | None, scene: str | None, rate: float | None, saved: str) -> float:
    """Bind the character, take away what it plays, and save it, selected, for all helpers. Gives the frame rate."""
    try:
        _load(file)
        if scene and scene != bpy.context.scene.name:
            bpy.context.window.scene = bpy.data.scenes[scene]
        _choose(name, file)
        _clear(_character())
        render = bpy.context.scene.render
        render.frame_map_new = render.frame_map_old
        if rate or not (file or "").lower().endswith(".blend"):
            render.fps = max(round(rate or RATE), 1)
            render.fps_base = render.fps / (rate or RATE)
        _perform_once()
        bpy.ops.wm.save_as_mainfile(filepath=saved, compress=False)
    except RuntimeError as error:
        raise FaceDefError(str(error).strip().splitlines()[0].removeprefix("Error: ")) from None
    for note in _character().owner.facedef.notes.splitlines():
        warnings.warn(note, FaceDefWarning, stacklevel=1)
    return timing.rate_of(bpy.context.scene)


def _load(file: str | None) -> None:
    if file and file.lower().endswith(".blend"):
        _open(file)
        return
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if file is None:
        bpy.ops.facedef.add_head()
    elif importer := IMPORTERS.get(Path(file).suffix.lower()):
        getattr(getattr(bpy.ops, importer[0]), importer[1])(filepath=file)
        _select([])
    else:
        raise FaceDefError(f"The character {Path(file).name} should be a .blend, glTF, FBX, USD or OBJ file.")


def _open(file: str) -> None:
    bpy.ops.wm.open_mainfile(filepath=file, load_ui=False)
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _select(items: list[Object]) -> None:
    for item in bpy.context.view_layer.objects:
        item.select_set(item in items)
    bpy.context.view_layer.objects.active = items[0] if items else None


def _choose(name: str | None, file: str | None) -> None:
    """The named character; or the only one that may have a face; or the selected one."""
    scene = bpy.context.scene
    meshes = (item for item in bpy.context.view_layer.objects if item.type == "MESH" and item.visible_get())
    found = (character_of([item], scene) for item in meshes)
    owners = list(dict.fromkeys(each.owner for each in found if each and not each.is_faceless))
    if name and name in scene.objects:
        _select([scene.objects[name]])
    elif len(owners) == 1 and not name:
        _select(owners)
    if selected_character(bpy.context) is None or (name and name not in scene.objects):
        names = ", ".join(owner.name for owner in owners) or "none"
        wanted = f"has no character called {name}" if name else "does not say which character is meant; give --name"
        raise FaceDefError(f"{Path(file or 'The scene').name} {wanted}. Its characters: {names}.")


def _character() -> Character:
    character = selected_character(bpy.context)
    assert character is not None
    return character


def _clear(character: Character) -> None:
    """A line's clip must hold nothing of the shot in which the character was found."""
    scene = bpy.context.scene
    had_layers = bool(layers.layers_of(scene, character.owner))
    with quietly():
        layers.remove(scene, lambda layer: True)
    if had_layers:
        mixer.clear_offsets(scene, character, -np.inf, np.inf, "")
    for data in filter(None, (owner.animation_data for owner in character.animated)):
        data.use_tweak_mode = False
        data.action = None
        for track in list(data.nla_tracks):
            data.nla_tracks.remove(track)


def _perform_once() -> None:
    """Which binds the character and gives it keys, where it needs that."""
    scene = bpy.context.scene
    still = Take("rest", np.zeros(1), np.zeros((1, len(arkit.NAMES))), np.eye(3)[None], np.zeros((1, 3)), np.ones(1), 0)
    bpy.ops.facedef.bake(take=takes.store(scene, still, thumbnail=NO_PICTURE).name)
    with quietly():
        layers.remove(scene, lambda layer: True)


def _make(take: str, name: str, clip: str, preset: str, meshes: bool, perfect_sync: bool) -> dict[str, Any]:
    """Gives the clip's length in seconds, and notes."""
    scene = bpy.context.scene
    character = _character()
    options = Options(PRESETS[preset.upper()], not meshes, perfect_sync)
    with quietly(), ExitStack() as undo:
        entry = takes.store_undoably(scene, Take.load(take), undo, thumbnail=NO_PICTURE)
        entry.name = name
        sliders = {"head": float(scene.facedef.head_motion), "translation": float(scene.facedef.head_translation)}
        layers.add(scene, character.owner, entry.uid, undo, **sliders)
        keying.follow(mixer.baker_of(character), scene, (), hurried=False, anew=True)
        clips = clips_of(scene, character, options.preset, None, None)
        notes = completed(export(scene, character, Path(clip), clips, options))
    return {"seconds": len(clips[0].frames) / timing.rate_of(scene), "notes": notes}
