"""Exporting a character: record what it plays, export a plain copy, and read the file back."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import bpy
from bpy.types import ID, Object, Scene

from facedef import FaceDefError
from facedef.common.output import Output
from facedef.common.units import MM

from ..animation.timing import rate_of, stretch_of
from ..character import bindings
from ..character.selection import Character
from ..character.sequence_objects import inside, scratch_scene
from ..properties.signals import quietly
from . import checking, textures
from .formats import FORMATS, Format
from .puppet import make_puppet
from .recording import Recording, keeping_the_moment, record, surface

FINEST = 0.3 * MM  # of motion that must be kept, on a life-size head
HEAD_HEIGHT = 0.22  # metres


def export(scene: Scene, character: Character, path: Path, frames: range) -> list[str]:
    """The timeline's frames, from time zero. Gives notes on what the file plays differently."""
    if path.suffix.lower() not in FORMATS:
        raise FaceDefError(f"{path.name} should end in {' or '.join(FORMATS)}.")
    form = FORMATS[path.suffix.lower()]
    output = Output(path, form.kind)
    metre = _metre(scene, character)
    meshes = [item for item in character.meshes if item.visible_get()]
    with quietly(), keeping_the_moment(scene):
        recording = record(scene, [*_armatures(character, meshes), *meshes], frames)
        played = {}
        for index in recording.telling_frames():
            scene.frame_set(frames[index])
            played[index / rate_of(scene)] = {item: surface(item) for item in meshes}
        _write(scene, recording, form, output, FINEST * metre)
        try:
            with _studio(scene, form) as studio:
                form.read(path)
                misses = checking.misses(studio, played)
        except (FaceDefError, OSError) as error:
            return [f"{path.name} is written, but could not be checked. {error}"]
    notes = []
    for item, (miss, seconds) in misses.items():
        if miss > checking.LARGEST_MISS * metre:
            frame = frames.start + round(seconds * rate_of(scene))
            cause = checking.cause(item, [surfaces[item] for surfaces in played.values()])
            notes.append(f"{item.name} is {miss / metre / MM:.1f} mm off in {path.name}, in frame {frame}: {cause}.")
    return notes


def _armatures(character: Character, meshes: list[Object]) -> list[Object]:
    skins = (each.object for item in meshes for each in item.modifiers if each.type == "ARMATURE")
    return list(dict.fromkeys(filter(None, [character.armature, *skins])))


def _metre(scene: Scene, character: Character) -> float:
    """Its length in the world, if the character's head were life-size."""
    binding = bindings.of(character)
    if binding:
        return binding.placement.scale
    # Whatever its units, a character is at least as large as its head.
    size = max((max(item.dimensions) for item in character.meshes), default=HEAD_HEIGHT)
    return min(1 / scene.unit_settings.scale_length, size / HEAD_HEIGHT) or 1.0


def _write(scene: Scene, recording: Recording, form: Format, output: Output, finest: float) -> None:
    with tempfile.TemporaryDirectory(prefix="facedef-") as folder, _studio(scene, form) as studio:
        # What a modifier aims at, such as a lattice, is taken as it is in the first frame.
        studio.frame_set(round(recording.frames.start / stretch_of(scene)))
        puppet = make_puppet(recording, studio)
        copies: dict[ID, ID] = {scene: studio, **puppet}
        copies |= {item.data: copy.data for item, copy in puppet.items()}
        if form.needs_texture_files:
            copies |= textures.for_fbx(list(puppet.values()), Path(folder))
        studio.frame_start = 0
        studio.frame_end = len(recording.frames) - 1
        studio.frame_set(0)
        with _under_their_names(copies):
            output.write(lambda path: form.write(path, finest))


@contextmanager
def _studio(scene: Scene, form: Format) -> Iterator[Scene]:
    """An empty scene like the user's, which is the current one meanwhile. All that is made goes with it."""
    with ExitStack() as cleanup:
        studio = cleanup.enter_context(scratch_scene(rate_of(scene)))
        for name in ("fps", "fps_base", "use_simplify", "simplify_subdivision"):
            setattr(studio.render, name, getattr(scene.render, name))
        if form.has_units:
            studio.unit_settings.system = scene.unit_settings.system
            studio.unit_settings.scale_length = scene.unit_settings.scale_length
        if window := bpy.context.window:  # the glTF add-on sets the window's scene, and does not set it back
            cleanup.callback(setattr, window, "view_layer", window.view_layer)
            cleanup.callback(setattr, window, "scene", window.scene)
            window.scene = studio
        cleanup.enter_context(inside(studio))
        yield studio


@contextmanager
def _under_their_names(copies: dict[ID, ID]) -> Iterator[None]:
    """Lend each copy its original's name, which is what the file's user looks for."""
    with ExitStack() as restore:
        for original, copy in copies.items():
            name = original.name
            with suppress(AttributeError):  # a linked block's name cannot be changed, and is free anyway
                original.name = "FaceDef is exporting"
                restore.callback(setattr, original, "name", name)
            restore.callback(setattr, copy, "name", "FaceDef has exported")
            copy.name = name
        yield
