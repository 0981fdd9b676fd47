"""Which stretch of which file is a clip's sound."""

from pathlib import Path

from bpy.types import Scene

from facedef import FaceDefError
from facedef.worker import jobs

from ..animation import layers, takes
from ..animation.timing import Timing, rate_of, stretch_of
from ..character.selection import Character
from ..shot.sound import file_of
from .clips import Clip


def sound_of(scene: Scene, character: Character, clip: Clip, file: Path) -> jobs.Excerpt | None:
    """For the worker to write into the file. None if the take never had a sound; an error if it cannot be used."""
    if clip.line is None or len(clip.frames) < 2:
        return None
    layer = layers.playing(scene, character.owner)[clip.line]
    entry = takes.by_uid(scene, layer.take_uid)
    take = takes.motion(entry)
    if not (take.sound or (take.filming and entry.video)):
        return None
    timing = Timing.of(layer)
    if not timing.is_real_time(rate_of(scene)):
        raise FaceDefError("It does not play at the speed at which it was spoken.")
    start = take.start_in_file + timing.seconds(clip.frames.start / stretch_of(scene))
    return jobs.Excerpt(
        str(file_of(entry, take)), take.has_recording, start, len(clip.frames) / rate_of(scene), str(file)
    )
