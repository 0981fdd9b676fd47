"""The footage behind the shot's camera, as it was tracked.

Blender plays one picture a frame whatever the clip's rate, so the picture's number is keyed. Of a video, number n is
not the nth picture, but the one that is on screen n / rate seconds after its start, for one nominal rate.
"""

import re
from fractions import Fraction
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Camera, Scene

from facedef import FaceDefError
from facedef.common.arrays import Floats, Ints
from facedef.common.defaults import IMAGE_SUFFIXES
from facedef.common.numbered_files import frame_numbers, numbered_files
from facedef.footage.playback import Playback
from facedef.takes.fixes import tracked
from facedef.takes.take import Take

from ..animation.writing.actions import animate_plainly
from ..common.arrays import write
from ..common.curves import Channel, fcurves

Numbering = tuple[float, int]  # a video's nominal rate and its last number; zeros for images
SENSOR = 36.0  # millimetres
CONSTANT = 0  # Keyframe.interpolation, as foreach_set takes it
OBEYS_TURN = bpy.app.version >= (4, 4)  # of a video. No Blender obeys a mirroring, or the shape of the pixels


def _stills(path: Path) -> list[Path]:
    is_sequence = path.is_dir() or path.suffix.lower() in IMAGE_SUFFIXES
    return numbered_files(path, IMAGE_SUFFIXES, "images") if is_sequence else []


def show(camera: Camera, path: Path, shown: tuple[int, int], playback: Playback, alone: bool = False) -> Numbering:
    """`shown` is the size at which a player shows it. A picture that is `alone` is no sequence."""
    stills = [path] if alone or playback.photo else _stills(path)
    camera.show_background_images = True
    background = camera.background_images.new()
    if len(stills) > 1 and frame_numbers(stills, from_first=False) != [_last_number(each) for each in stills]:
        raise FaceDefError(
            f"Blender misreads the frame in a name such as {path.name}; rename the images to end in their number."
        )
    try:
        background.image = image = bpy.data.images.load(str(stills[0] if stills else path))
        size = tuple(image.size)
        numbering = (0.0, 0) if stills else _numbering(path)
    except RuntimeError:
        size = 0, 0
    if not all(size):
        raise FaceDefError(f"Blender cannot show {path.name}; convert it to an MP4, or to PNG images.")
    # Never with use_deinterlace, which crashes Blender 4.3.
    image.source = "SEQUENCE" if len(stills) > 1 else "FILE" if stills else "MOVIE"
    turn = 0 if OBEYS_TURN and not stills else playback.turn
    width, height = shown
    background.alpha = 1
    background.frame_method = "FIT"
    background.rotation = np.radians(turn)
    if turn % 180:
        width, height = height, width
    image.display_aspect = width / height * size[1] / size[0], 1
    if playback.mirrored:
        setattr(background, "use_flip_x" if (playback.turn - turn) % 180 else "use_flip_y", True)
    return numbering


def fit(camera: Camera, scene: Scene, size: tuple[int, int], focal: float) -> int:
    """Match the lens to footage that is fitted into the scene's frame.

    Gives the length in pixels of the side that fills it. Nothing is written if all is right already.
    """
    render = scene.render
    shape = size[0] / size[1]
    frame = render.resolution_x * render.pixel_aspect_x / (render.resolution_y * render.pixel_aspect_y)
    way, side = ("HORIZONTAL", size[0]) if shape >= frame else ("VERTICAL", size[1])
    if camera.sensor_fit != way or not np.isclose(camera.lens, SENSOR * focal / side):
        camera.sensor_fit = way
        camera.sensor_width = SENSOR
        camera.sensor_height = SENSOR
        camera.lens = SENSOR * focal / side
    for background in camera.background_images[:1]:  # Blender fits a picture first, and then turns it
        scale = min(1, frame / shape) / min(frame, 1 / shape) if round(np.degrees(background.rotation)) % 180 else 1
        if not np.isclose(background.scale, scale):
            background.scale = scale
    return side


def _last_number(path: Path) -> int:
    return int(["-1", *re.findall(r"\d+", path.stem)][-1])


def _numbering(path: Path) -> Numbering:
    clip = bpy.data.movieclips.load(str(path))
    try:
        return clip.fps, clip.frame_duration
    finally:
        bpy.data.movieclips.remove(clip)


def _starts(take: Take) -> Floats:
    """(frames,) seconds into the video, from which Blender shows each picture. It rounds its times to ticks."""
    filming = tracked(take)[1]
    return filming.offset + take.times - filming.playback.tick / 2 - 1e-8


def _moments(take: Take, frames: Ints, numbering: Numbering) -> tuple[Ints, Floats]:
    """The first numbers, from 0, that show some frames or later ones, and their times in the video."""
    rate = float(Fraction(numbering[0]).limit_denominator(1001))  # single precision is a tick off after a minute
    places = np.ceil(_starts(take)[frames] * rate).astype(int).clip(0, numbering[1] - 1)
    return places, places / rate


def reachable(take: Take, frames: Ints, numbering: Numbering) -> Ints:
    """Those frames, but for one that no number shows, the one that Blender shows in its place."""
    if not numbering[0]:
        return frames
    return (np.searchsorted(_starts(take), _moments(take, frames, numbering)[1], side="right") - 1).clip(0)


def numbers(take: Take, frames: Ints, path: Path, numbering: Numbering) -> Ints:
    """Blender's numbers for frames of a take, which for a video count from 1."""
    if numbering[0]:
        return _moments(take, frames, numbering)[0] + 1
    own = np.array(frame_numbers(_stills(path), from_first=False))
    return own[(tracked(take)[1].first_frame + frames).clip(max=len(own) - 1)]


def numbers_at(seconds: Floats, path: Path, rate: float, numbering: Numbering) -> Ints:
    """Blender's numbers for the pictures nearest to some times of a clip whose rate is steady."""
    if numbering[0]:
        return np.round(seconds * numbering[0]).astype(int).clip(0, numbering[1] - 1) + 1
    own = np.array(frame_numbers(_stills(path), from_first=False))
    return own[np.interp(seconds * rate, own - own[0], np.arange(len(own))).round().astype(int)]


def key(camera: Camera, frames: Floats, pictures: Ints) -> None:
    """Show pictures, by their numbers, at consecutive frames of the scene."""
    user = camera.background_images[0].image_user
    user.frame_start = int(frames[0])
    user.frame_duration = len(frames)
    user.use_auto_refresh = True
    offsets = Channel(camera, "background_images[0].image_user.frame_offset", 0, "Footage")
    animate_plainly("Footage", frames, {offsets: pictures - 1 - (frames - frames[0])}, [camera])
    for curve in fcurves(camera.animation_data.action):
        write(curve.keyframe_points, "interpolation", np.full(len(curve.keyframe_points), CONSTANT), np.int32)
