"""A reconstruction in the scene: the performer's textured head, and the cameras with their footage."""

from contextlib import ExitStack, suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context, Object, Scene
from mathutils import Matrix

from facedef import FaceDefError
from facedef.common.defaults import IMAGE_SUFFIXES
from facedef.geometry.calibrated import Calibrated
from facedef.takes.take import Capture, Take, View
from facedef.workflows.own_mesh import own_polygons

from ..animation import keying, layers, own_mesh, takes
from ..animation.timing import WHOLE_FRAME, Timing
from ..character import sequence_materials, sequence_objects
from ..common.arrays import HEAD_TO_BLENDER
from ..common.placing import clear_place
from ..properties.cameras import FOOTAGE
from . import background

REACH = 0.15  # metres from the neck's top, within which the head lies


def add(context: Context, entry: takes.Entry, undo: ExitStack) -> tuple[Object, list[str]]:
    """Gives the head, which plays the take, and notes."""
    scene = context.scene
    take = takes.load(entry)
    before = sequence_objects.everything()
    if take.capture is None:
        raise FaceDefError(f"{entry.name} was not reconstructed from several cameras.")
    undo.callback(lambda: bpy.data.batch_remove(sequence_objects.everything() - before))
    metre = 1 / scene.unit_settings.scale_length
    furthest = max(np.linalg.norm(each.centre - take.capture.position) for each in take.capture.rig)
    place = clear_place(context, float(furthest + REACH) * metre)  # so that nothing else hides the footage
    item = sequence_objects.add_object(context, entry.name, own_polygons(take), HEAD_TO_BLENDER)
    item.location = place
    item.scale = (metre,) * 3
    context.view_layer.update()
    texture = _packed(entry.name, take.capture.texture)
    item.data.materials.append(sequence_materials.painted(entry.name, texture, matte=True))
    notes = []
    space = item.matrix_world.copy()
    for number, view in enumerate(take.capture.views):
        camera = _camera(context, f"{entry.name} Camera {number + 1}", take.capture, number, space)
        try:
            _show_footage(scene, camera.data, take.capture.rig[number], view, entry.uid, number)
        except FaceDefError as error:
            camera.data.background_images.clear()
            notes.append(f"{camera.name} has no footage. {error}")
    baker = own_mesh.baker_for(item, entry, None, undo)
    layers.solo(scene, item, entry.uid, undo, head=1.0)
    notes += keying.bake(baker, scene)
    follow(scene)
    return item, notes


def _packed(name: str, jpeg: bytes) -> bpy.types.Image:
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=jpeg, data_len=len(jpeg))
    image.source = "FILE"
    image.filepath_raw = f"//{bpy.path.clean_name(name)}.jpg"
    return image


def _camera(context: Context, name: str, capture: Capture, number: int, space: Matrix) -> Object:
    """Its picture is fitted into the scene's frame, whatever their shapes."""
    own = capture.rig[number].seen_from(capture.rotation, capture.position)
    data = bpy.data.cameras.new(name)
    side = background.fit(data, context.scene, own.size, own.focal)
    data.shift_x, data.shift_y = (own.matrix[:2, 2] - (np.array(own.size) - 1) / 2) * [-1, 1] / side
    metre = space.median_scale
    data.display_size = 0.05 * metre * background.SENSOR / data.lens
    data.clip_start = 0.01 * metre
    data.clip_end = (np.linalg.norm(own.centre) + 2 * REACH) * metre
    item = bpy.data.objects.new(name, data)
    turn = space.to_quaternion() @ Matrix(own.rotation.T.tolist()).to_quaternion()
    item.matrix_world = Matrix.LocRotScale((space @ Matrix.Translation(own.centre)).translation, turn, None)
    context.collection.objects.link(item)
    return item


def _show_footage(scene: Scene, camera: bpy.types.Camera, lens: Calibrated, view: View, uid: str, number: int) -> None:
    path = Path(view.path)
    if not path.exists():
        raise FaceDefError(f"{path} is not there.")
    alone = path.is_file() and path.suffix.lower() in IMAGE_SUFFIXES
    numbering = background.show(camera, path, lens.size, view.playback, alone)
    background.fit(camera, scene, lens.size, lens.focal)
    if not alone:
        camera[FOOTAGE] = {
            "take": uid,
            "view": number,
            "rate": numbering[0],
            "last": numbering[1],
            "timing": (0.0, 0.0),
        }


def follow(scene: Scene) -> None:
    """Keep the cameras' footage in step with the layers that play their takes. Quick if it is."""
    for camera in (each for each in bpy.data.cameras if FOOTAGE in each and each.background_images):
        record = camera[FOOTAGE]
        if (layer := layers.layer_of(scene, record["take"])) is None:
            continue
        timing = Timing.of(layer)
        wanted = timing.played(0.0), timing.played_pace
        if not np.allclose(wanted, record["timing"]):
            record["timing"] = wanted
            with suppress(FaceDefError):  # the clip has gone
                _key_footage(camera, takes.load(takes.by_uid(scene, record["take"])), *wanted)


def _key_footage(camera: bpy.types.Camera, take: Take, zero: float, pace: float) -> None:
    assert take.capture is not None
    record = camera[FOOTAGE]
    view = take.capture.views[record["view"]]
    first, last = sorted([zero, zero + pace * float(take.times[-1])])
    frames = np.arange(np.floor(first + WHOLE_FRAME), np.ceil(last) + 1)
    seconds = (frames - zero) / pace - view.start
    pictures = background.numbers_at(seconds, Path(view.path), view.rate, (record["rate"], record["last"]))
    background.key(camera, frames, pictures)
