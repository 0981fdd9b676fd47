"""A tracked take laid over its footage: camera, background, sound, the fitted face, and markers of doubt."""

from contextlib import ExitStack
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix, Vector
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.common.arrays import Floats, Ints
from facedef.common.units import MM
from facedef.geometry.mesh import part_of
from facedef.takes.fixes import doubtful_stretches, tracked
from facedef.takes.take import Take

from ..animation import layers, takes
from ..animation.actions import animate
from ..common.arrays import HEAD_TO_BLENDER, read, write
from ..common.curves import Channel, fcurves, rotation_curves, vector_curves
from ..common.ownership import FINGERPRINT, fingerprint
from . import background, sound

SENSOR = 36.0  # millimetres
CLEARANCE = 3.0  # metres from everything else in the scene, so that the camera sees only the shot
FACE_REACH = 22 * MM  # from the nearest landmark; the rest of the head would only clutter the wire frame
REACH = 10.0  # a curve's value at a key's weight of one, which keeps the weights within Blender's ±10
DOUBTFUL, IGNORED = "Doubtful: ", "Ignored: "  # what the names of our markers begin with


def current(scene: Scene) -> tuple[takes.Entry, Take]:
    """The take whose shot is set up."""
    if not scene.facedef.shot.take_uid:
        raise FaceDefError("Set up the shot first.")
    entry = takes.by_uid(scene, scene.facedef.shot.take_uid)
    return entry, takes.load(entry)


def scene_frames(scene: Scene, take: Take) -> Floats:
    """Where each of the take's frames is on the timeline."""
    return scene.facedef.shot.start + take.times * layers.fps(scene)


def shown(scene: Scene, take: Take, frames: Floats) -> Ints:
    """The take's frames whose pictures the shot shows at some of the scene's."""
    nearest = np.interp(frames, scene_frames(scene, take), np.arange(len(take.times))).round().astype(int)
    return background.reachable(take, nearest, (scene.facedef.shot.picture_rate, scene.facedef.shot.last_picture))


def frame_shown(scene: Scene, entry: takes.Entry) -> int:
    """Which frame of a take the scene shows now: in its shot, or else on a character."""
    take = takes.load(entry)
    if scene.facedef.shot.take_uid == entry.uid:
        return int(shown(scene, take, np.array(scene.frame_current)))
    layer = next((each for each in scene.facedef.layers if each.take_uid == entry.uid and not each.mute), None)
    if layer is None:
        raise FaceDefError(f"{entry.name} is not playing; put it on a character or set up its shot first.")
    return int(np.abs(take.times - layers.moment(layer, scene.frame_current_final)).argmin())


def stretches(scene: Scene, take: Take, ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    frames = scene_frames(scene, take).round().astype(int)
    return [(int(frames[first]), int(frames[last])) for first, last in ranges]


def set_up(scene: Scene, entry: takes.Entry, start: int, undo: ExitStack) -> None:
    take = takes.load(entry)
    footage, path = tracked(take)[1], Path(bpy.path.abspath(entry.video))
    if not entry.video or not path.exists():
        raise FaceDefError(f"The video of {entry.name} is not there; choose it under Check and Fix.")
    close(scene)
    shot, render = scene.facedef.shot, scene.render
    shot.earlier_camera = scene.camera
    shot.earlier_picture = render.resolution_x, render.resolution_y, render.pixel_aspect_x, render.pixel_aspect_y
    shot.take_uid, shot.start, shot.step = entry.uid, start, layers.fps(scene) / (take.rate or 1)
    undo.callback(close, scene)
    scene.camera = shot.camera = _camera(scene, entry.name, take)
    render.resolution_x, render.resolution_y = shot.own_size = footage.camera.width, footage.camera.height
    render.pixel_aspect_x = render.pixel_aspect_y = 1
    frames = _whole_frames(scene, take)
    shot.picture_rate, shot.last_picture = numbering = background.show(
        shot.camera.data, path, tuple(shot.own_size), footage.playback
    )
    background.key(shot.camera.data, frames, background.numbers(take, shown(scene, take, frames), path, numbering))
    shot.audio = sound.add(scene, path, start - (footage.offset + footage.playback.sound_lead) * layers.fps(scene))
    shot.face = _face(scene, entry.name, take)
    layers.cover(scene, scene_frames(scene, take)[-1])
    update(scene)


def follow_layer(scene: Scene) -> None:
    """Keep the footage in step with the layer that plays its take, when that is moved or trimmed."""
    shot = scene.facedef.shot
    layer = next((each for each in scene.facedef.layers if each.take_uid == shot.take_uid and not each.mute), None)
    if layer is None or not (shot.camera and (frames := layer.start - layer.trim_start - shot.start)):
        return
    shot.start += frames
    shot.camera.data.background_images[0].image_user.frame_start += frames
    for curve in fcurves(shot.camera.data.animation_data.action):
        for name in ("co", "handle_left", "handle_right"):
            write(curve.keyframe_points, name, read(curve.keyframe_points, name, 2) + np.array([frames, 0]))
        curve.update()
    action = shot.camera.data.animation_data.action
    action[FINGERPRINT] = fingerprint(action)
    if shot.audio:
        sound.move(scene, shot.audio, frames)
    update(scene)


def _set_lens(data: bpy.types.Camera, take: Take) -> None:
    lens = tracked(take)[1].camera
    data.sensor_width, data.lens = SENSOR, SENSOR * lens.focal / max(lens.width, lens.height)
    data.clip_start, data.clip_end, data.display_size = 0.01, float(-take.positions[:, 2].min()) + 0.5, 0.2


def _camera(scene: Scene, name: str, take: Take) -> Object:
    data = bpy.data.cameras.new(f"{name} Camera")
    _set_lens(data, take)
    item = bpy.data.objects.new(data.name, data)
    corners = [(each.matrix_world @ Vector(corner)).x for each in scene.objects for corner in each.bound_box]
    item.location.x = max(corners, default=0) + CLEARANCE + data.clip_end * SENSOR / data.lens / 2
    item.rotation_euler = Matrix(HEAD_TO_BLENDER.tolist()).to_euler()
    scene.collection.objects.link(item)
    return item


def _whole_frames(scene: Scene, take: Take) -> Floats:
    return np.arange(scene.facedef.shot.start, np.ceil(scene_frames(scene, take)[-1]) + 1)


def _face(scene: Scene, name: str, take: Take) -> Object:
    geometry = tracked(take)[0]
    rest, marks = geometry.rest, geometry.landmarks.sample(geometry.rest.vertices)
    outside = (rest.vertex_normals()[:, 2] > -0.1) & (rest.parts() == rest.parts()[geometry.landmarks.corners[0, 0]])
    front, used = part_of(rest, outside & (cKDTree(marks).query(rest.vertices)[0] < FACE_REACH))
    mesh = bpy.data.meshes.new(f"{name} Fit")
    mesh.from_pydata(front.vertices.tolist(), [], front.triangles.tolist(), shade_flat=False)
    item = bpy.data.objects.new(mesh.name, mesh)
    item.parent, item.rotation_mode, item.display_type = scene.facedef.shot.camera, "QUATERNION", "WIRE"
    item.hide_render = item.hide_select = True
    scene.collection.objects.link(item)
    item.shape_key_add(name="Basis")
    for number, shape in enumerate(geometry.shapes, 1):
        key = item.shape_key_add(name=f"Shape {number}", from_mix=False)
        key.slider_min, key.slider_max, key.value = -10, 10, 0
        write(key.points, "co", front.vertices + REACH * shape[used])
    return item


def renew_face(scene: Scene) -> None:
    """For a take that has another rest face now, and perhaps another lens. `update` must follow."""
    (entry, take), shot = current(scene), scene.facedef.shot
    if shot.camera is not None:
        _set_lens(shot.camera.data, take)
    if shot.face is not None:
        bpy.data.batch_remove(set(_blocks(shot.face)) - {None})
    shot.face = _face(scene, entry.name, take)


def _blocks(item: Object) -> list[bpy.types.ID | None]:
    """One of the shot's objects, with all that it alone uses."""
    animated = [item, item.data, getattr(item.data, "shape_keys", None)]
    blocks = [item, item.data, *(each.animation_data.action for each in animated if each and each.animation_data)]
    return blocks + [each.image for each in getattr(item.data, "background_images", [])[:1]]


def update(scene: Scene) -> None:
    """Key the fitted face and place the markers, for the take as it is now."""
    take, item = current(scene)[1], scene.facedef.shot.face
    if item is not None:
        frames, keys = _whole_frames(scene, take), item.data.shape_keys
        own = shown(scene, take, frames)
        curves = rotation_curves(item, Rotation.from_matrix(take.rotations[own]))
        curves |= vector_curves(item, "location", take.positions[own])
        for key, values in zip(keys.key_blocks[1:], (tracked(take)[0].curves[own] / REACH).T, strict=False):
            curves[Channel(keys, key.path_from_id("value"), 0, key.name)] = values
        animate("Fit", frames, curves, [item, keys])
    _remove_markers(scene)
    ranges = {DOUBTFUL: doubtful_stretches(take), IGNORED: list(take.fixes.ignored) if take.fixes else []}
    for prefix, own_ranges in ranges.items():
        for first, last in stretches(scene, take, own_ranges):
            scene.timeline_markers.new(f"{prefix}{first}-{last}", frame=first).select = False
    scene.facedef.shot.doubts = len(ranges[DOUBTFUL])


def _remove_markers(scene: Scene) -> None:
    for marker in [each for each in scene.timeline_markers if each.name.rstrip("0123456789-") in (DOUBTFUL, IGNORED)]:
        scene.timeline_markers.remove(marker)


def close(scene: Scene) -> None:
    """Take away all that was set up, and give the scene its own camera and picture size back."""
    shot, render = scene.facedef.shot, scene.render
    if not shot.take_uid:
        return
    _remove_markers(scene)
    audio, shot.audio = shot.audio or sound.named(scene, shot.sound), None
    if audio is not None:
        sound.remove(scene, audio)
    blocks = []
    for item in filter(None, (shot.camera, shot.face)):
        blocks += _blocks(item)
    if own_camera := scene.camera in (shot.camera, None):  # a marker may have switched to another
        scene.camera = shot.earlier_camera
    if own_camera or (render.resolution_x, render.resolution_y) == tuple(shot.own_size):
        render.resolution_x, render.resolution_y = map(int, shot.earlier_picture[:2])
        render.pixel_aspect_x, render.pixel_aspect_y = shot.earlier_picture[2:]
    shot.take_uid = shot.sound = ""
    shot.camera = shot.face = shot.earlier_camera = None
    bpy.data.batch_remove(set(blocks) - {None})
