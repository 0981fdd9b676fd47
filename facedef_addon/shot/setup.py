"""A tracked take laid over its footage: camera, background, sound, the contours of the fit, and markers of doubt."""

from contextlib import ExitStack, suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix, Vector
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.common.arrays import Floats, Ints
from facedef.takes.fixes import doubtful_stretches, tracked
from facedef.takes.showing import fit_colours
from facedef.takes.take import Take
from facedef.vision.topology import CONTOUR_EDGES

from ..animation import layers, takes, timing
from ..animation.timing import Timing
from ..animation.writing.actions import animate_plainly
from ..common.arrays import HEAD_TO_BLENDER, write
from ..common.curves import Channel, rotation_curves, vector_curves
from . import background, sound

CLEARANCE = 3.0  # metres from everything else in the scene, so that the camera sees only the shot
REACH = 10.0  # a curve's value at a key's weight of one, which keeps the weights within Blender's ±10
DOUBTFUL = "Doubtful: "  # what the names of our markers begin with
IGNORED = "Ignored: "


def current(scene: Scene) -> tuple[takes.Entry, Take]:
    """The take whose shot is set up."""
    if not scene.facedef.shot.take_uid:
        raise FaceDefError("Compare a take with its footage first.")
    entry = takes.by_uid(scene, scene.facedef.shot.take_uid)
    return entry, takes.load(entry)


def scene_frames(scene: Scene, take: Take) -> Floats:
    """Where each of the take's frames is on the timeline."""
    return Timing.of_shot(scene).on_timeline(take.times)


def shown(scene: Scene, take: Take, frames: Floats) -> Ints:
    """The take's frames whose pictures the shot shows in some played ones."""
    own = Timing.of_shot(scene)
    nearest = np.interp((frames - own.zero) / own.pace, take.times, np.arange(len(take.times))).round().astype(int)
    return background.reachable(take, nearest, (scene.facedef.shot.picture_rate, scene.facedef.shot.last_picture))


def frame_shown(scene: Scene, entry: takes.Entry) -> int:
    """Which frame of a take the scene shows now: in its shot, or else on a character."""
    take = takes.load(entry)
    if scene.facedef.shot.take_uid == entry.uid:
        return int(shown(scene, take, np.array(timing.now(scene))))
    if (layer := layers.layer_of(scene, entry.uid)) is None:
        raise FaceDefError(f"{entry.name} is not playing; put it on a character or compare it with its footage first.")
    return int(np.abs(take.times - layers.moment(layer)).argmin())


def stretches(scene: Scene, take: Take, ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    frames = scene_frames(scene, take).round().astype(int)
    return [(int(frames[[*ends]].min()), int(frames[[*ends]].max())) for ends in ranges]


def video_of(entry: takes.Entry) -> Path:
    path = Path(bpy.path.abspath(entry.video))
    if not entry.video or not path.exists():
        raise FaceDefError(f"The video of {entry.name} is not there; choose it under Takes.")
    return path


def set_up(
    scene: Scene, entry: takes.Entry, undo: ExitStack, character: Object | None = None, apart: bool = False
) -> None:
    """In step with the take's layer. Unless it stands `apart`, it borrows the scene's camera and resolution."""
    take = takes.load(entry)
    path = video_of(entry)
    filming = tracked(take)[1]
    close(scene)
    shot = scene.facedef.shot
    render = scene.render
    size = (filming.camera.width, filming.camera.height)
    shot.earlier_camera = scene.camera
    shot.own_size = size
    shot.apart = apart
    shot.character = character
    shot.earlier_picture = render.resolution_x, render.resolution_y, render.pixel_aspect_x, render.pixel_aspect_y
    shot.take_uid = entry.uid
    shot.take_rate = take.rate
    shot.zero, shot.pace = _wanted_timing(scene, scene.frame_start)
    undo.callback(close, scene)
    shot.camera = _camera(scene, entry.name, take)
    if not apart:
        scene.camera = shot.camera
        render.resolution_x, render.resolution_y = size
        render.pixel_aspect_x = render.pixel_aspect_y = 1
    shot.picture_rate, shot.last_picture = background.show(shot.camera.data, path, size, filming.playback)
    _set_lens(scene, take)
    _key_footage(scene, take, path)
    with suppress(FaceDefError):  # a recording that has gone does not spoil the comparison
        shot.audio = None if entry.audio else sound.add(scene, sound.file_of(entry, take), take, shot.zero)
    shot.face = _face(scene, entry.name, take)
    timing.cover(scene, float(Timing.of_shot(scene).played(take.times).max()))
    update(scene)
    sound.follow_layers(scene)


def _wanted_timing(scene: Scene, zero: float) -> tuple[float, float]:
    """The shot's zero and pace: as its layer plays, or else from that `zero` at the take's own speed."""
    if (layer := layers.layer_of(scene, scene.facedef.shot.take_uid)) is None:
        return zero, timing.rate_of(scene)
    own = Timing.of(layer)
    return own.played(0.0), own.played_pace


def _key_footage(scene: Scene, take: Take, path: Path) -> None:
    shot = scene.facedef.shot
    frames = _whole_frames(scene, take)
    pictures = background.numbers(take, shown(scene, take, frames), path, (shot.picture_rate, shot.last_picture))
    background.key(shot.camera.data, frames, pictures)


def follow(scene: Scene) -> None:
    """Keep footage and sound in step with the layers, and the lens with the scene's frame. Quick if they are."""
    shot = scene.facedef.shot
    if shot.take_uid and shot.camera and shot.camera.data.background_images:
        with suppress(FaceDefError):  # the video has gone; the buttons say so
            entry, take = current(scene)
            keyed = Timing.of_shot(scene)
            wanted = _wanted_timing(scene, keyed.zero)
            background.fit(shot.camera.data, scene, tuple(shot.own_size), tracked(take)[1].camera.focal)
            if not np.allclose(wanted, (keyed.zero, keyed.pace), rtol=1e-6, atol=1e-4):
                path = video_of(entry)
                shot.zero, shot.pace = wanted
                _key_footage(scene, take, path)
                update(scene)
    sound.follow_layers(scene)


def _set_lens(scene: Scene, take: Take) -> None:
    lens = tracked(take)[1].camera
    data = scene.facedef.shot.camera.data
    background.fit(data, scene, (lens.width, lens.height), lens.focal)
    data.clip_start = 0.01
    data.clip_end = _depth(take)
    data.display_size = 0.2


def _depth(take: Take) -> float:
    return float(-take.positions[:, 2].min()) + 0.5


def _camera(scene: Scene, name: str, take: Take) -> Object:
    lens = tracked(take)[1].camera
    data = bpy.data.cameras.new(f"{name} Camera")
    item = bpy.data.objects.new(data.name, data)
    corners = [(each.matrix_world @ Vector(corner)).x for each in scene.objects for corner in each.bound_box]
    item.location.x = max(corners, default=0) + CLEARANCE + _depth(take) * max(lens.width, lens.height) / lens.focal
    item.rotation_euler = Matrix(HEAD_TO_BLENDER.tolist()).to_euler()
    scene.collection.objects.link(item)
    return item


def _whole_frames(scene: Scene, take: Take) -> Floats:
    """Those in which it plays."""
    first, last = np.sort(Timing.of_shot(scene).played(take.times[[0, -1]]))
    return np.arange(np.floor(first + timing.WHOLE_FRAME), np.ceil(last) + 1)


def _face(scene: Scene, name: str, take: Take) -> Object:
    """Edges alone, through the landmarks."""
    rest, shapes = tracked(take)[0].at_landmarks
    used, edges = np.unique(CONTOUR_EDGES, return_inverse=True)
    mesh = bpy.data.meshes.new(f"{name} Fit")
    mesh.from_pydata(rest[used].tolist(), edges.reshape(-1, 2).tolist(), [])
    item = bpy.data.objects.new(mesh.name, mesh)
    item.parent = scene.facedef.shot.camera
    item.rotation_mode = "QUATERNION"
    item.display_type = "WIRE"
    item.hide_render = item.hide_select = True
    item.hide_viewport = not scene.facedef.shot.show_fit
    scene.collection.objects.link(item)
    item.shape_key_add(name="Basis")
    for number, shape in enumerate(shapes, 1):
        key = item.shape_key_add(name=f"Shape {number}", from_mix=False)
        key.slider_min = -10
        key.slider_max = 10
        key.value = 0
        write(key.points, "co", (rest + REACH * shape)[used])
    return item


def renew_face(scene: Scene) -> None:
    """For a take that has another rest face now, and perhaps another lens. `update` must follow."""
    entry, take = current(scene)
    shot = scene.facedef.shot
    if shot.camera is not None:
        _set_lens(scene, take)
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
    take = current(scene)[1]
    item = scene.facedef.shot.face
    if item is not None:
        frames = _whole_frames(scene, take)
        keys = item.data.shape_keys
        own = shown(scene, take, frames)
        curves = rotation_curves(item, Rotation.from_matrix(take.rotations[own]))
        curves |= vector_curves(item, "location", take.positions[own])
        curves |= vector_curves(item, "color", fit_colours(take.confidence[own]))
        for key, values in zip(keys.key_blocks[1:], (take.curves[own] / REACH).T, strict=False):
            curves[Channel(keys, key.path_from_id("value"), 0, key.name)] = values
        animate_plainly("Fit", frames, curves, [item, keys])
    _remove_markers(scene)
    ignored = [(each.first, each.last) for each in take.fixes.ignored] if take.fixes else []
    ranges = {DOUBTFUL: doubtful_stretches(take), IGNORED: ignored}
    for prefix, own_ranges in ranges.items():
        for first, last in stretches(scene, take, own_ranges):
            scene.timeline_markers.new(f"{prefix}{first}-{last}", frame=first).select = False
    scene.facedef.shot.doubts = len(ranges[DOUBTFUL])


def _remove_markers(scene: Scene) -> None:
    for marker in [each for each in scene.timeline_markers if each.name.rstrip("0123456789-") in (DOUBTFUL, IGNORED)]:
        scene.timeline_markers.remove(marker)


def close(scene: Scene) -> None:
    """Take away all that was set up, and give the scene its own camera and picture size back."""
    shot = scene.facedef.shot
    render = scene.render
    if not shot.take_uid:
        return
    _remove_markers(scene)
    audio = shot.audio or sound.named(scene, shot.sound)
    shot.audio = None
    if audio is not None:
        sound.remove(scene, audio)
    blocks = []
    for item in filter(None, (shot.camera, shot.face, shot.portrait)):
        blocks += _blocks(item)
    if own_camera := scene.camera in (shot.camera, shot.portrait, None):  # a marker may have switched to another
        scene.camera = shot.earlier_camera
    if not shot.apart and (own_camera or (render.resolution_x, render.resolution_y) == tuple(shot.own_size)):
        render.resolution_x, render.resolution_y = map(int, shot.earlier_picture[:2])
        render.pixel_aspect_x, render.pixel_aspect_y = shot.earlier_picture[2:]
    if shot.earlier_sync:
        scene.sync_mode = shot.earlier_sync
    shot.take_uid = shot.sound = shot.earlier_sync = ""
    shot.camera = shot.face = shot.portrait = shot.character = shot.earlier_camera = None
    bpy.data.batch_remove(set(blocks) - {None})
