"""The empty scene in which a plain copy of a character is exported, or a file is read back."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Object, Scene

from facedef.common.output import Output

from ..animation.timing import rate_of, stretch_of
from ..character.sequence_objects import inside, scratch_scene
from . import textures
from .formats import Format, Order
from .presets import Preset
from .puppet import STILL, key, make_puppet
from .recording import Recording

COLLECTIONS = {
    "OBJECT": "objects",
    "MESH": "meshes",
    "ARMATURE": "armatures",
    "MATERIAL": "materials",
    "IMAGE": "images",
    "SCENE": "scenes",
}


def write_puppet(
    scene: Scene, recording: Recording, form: Format, output: Output, preset: Preset, is_bare: bool, finest: float
) -> None:
    """`is_bare` leaves the meshes out. `finest` is the least motion that matters."""
    scale = form.scale(scene, preset)
    with tempfile.TemporaryDirectory(prefix="facedef-") as folder, studio_for(scene, form) as studio:
        if preset.unit and form.has_units:
            studio.unit_settings.system = "METRIC"
            studio.unit_settings.scale_length = preset.unit
        # What a modifier aims at, such as a lattice, is taken as it is in the first frame.
        studio.frame_set(round(recording.clips[0].frames.start / stretch_of(scene)))
        puppet, curves = make_puppet(recording, studio, scale, is_bare)
        key(curves, form.needs_drivers)
        names: dict[ID, str] = {studio: scene.name, **_object_names(recording, puppet, preset)}
        names |= {copy.data: item.data.name for item, copy in puppet.items()}
        if form.needs_texture_files:
            names |= {copy: each.name for each, copy in textures.for_fbx(list(puppet.values()), Path(folder)).items()}
        studio.frame_start = 0
        studio.frame_end = recording.length - 1
        studio.frame_set(0)
        order = Order({clip.name: own for clip, own in recording.rows.items()}, preset, finest * scale)
        with _named(names):
            output.write(lambda path: form.write(path, order))


def _object_names(recording: Recording, puppet: dict[Object, Object], preset: Preset) -> dict[Object, str]:
    """An armature that moves as an object keeps its name, so that the engine keeps it as a bone."""
    names = {copy: preset.name(item.name) for item, copy in puppet.items()}
    still = [item for item in recording.poses if np.ptp(recording.worlds[item], axis=0).max() < STILL]
    return names | {puppet[still[0]]: preset.armature} if preset.armature and still else names


@contextmanager
def studio_for(scene: Scene, form: Format) -> Iterator[Scene]:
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
def _named(names: dict[ID, str]) -> Iterator[None]:
    """Lend the copies the names that the file's user looks for, from whatever has them."""
    with ExitStack() as restore:
        for copy, name in names.items():
            holder = getattr(bpy.data, COLLECTIONS[copy.id_type]).get((name, None))
            if holder and holder not in names:
                with suppress(AttributeError):  # an override's name cannot be changed
                    holder.name = "FaceDef is exporting"
                    restore.callback(setattr, holder, "name", name)
            restore.callback(setattr, copy, "name", "FaceDef has exported")
            copy.name = name
        yield
