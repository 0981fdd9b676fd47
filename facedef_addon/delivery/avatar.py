"""A clip as VRM Animation, which holds expressions, the gaze and the head's turn, for any avatar."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Scene
from scipy.spatial.transform import Rotation

from facedef.common.arrays import Floats
from facedef.common.output import Output
from facedef.formats.captures.recognising import read_table
from facedef.formats.captures.vrma import write_vrma
from facedef.geometry.polyline import resampled
from facedef.takes import mixing
from facedef.takes.take import Take

from ..animation import layers
from ..animation.timing import rate_of
from ..character.selection import Character
from .checking import LARGEST_WEIGHT_MISS
from .clips import Clip, alone, keyed_frames, on_rising_times


def write_avatar_clip(
    scene: Scene, character: Character, polished: Take, clip: Clip, output: Output, presets: bool
) -> list[str]:
    """`polished` is all that plays, as a take. Gives notes on what the file plays differently."""
    curves = _curves(scene, character, polished, clip)
    times = np.arange(len(curves)) / rate_of(scene)
    turns = Rotation.from_rotvec(curves[:, -3:])
    output.write(lambda path: write_vrma(path, clip.name, times, curves[:, :-3], turns, presets))
    return _misses(output.path, times, curves, clip)


def _curves(scene: Scene, character: Character, polished: Take, clip: Clip) -> Floats:
    """(f, 55) the weights and the head's rotation vector."""
    playing = layers.playing(scene, character.owner)
    mixed = [replace(layers.for_mixer(layer, ""), in_detail=False) for layer in playing]
    own_times = layers.key_times(mixed, rate_of(scene))[0]
    times, order = on_rising_times(keyed_frames(scene, character, clip) / rate_of(scene))
    curves = resampled(own_times, np.c_[polished.expressions, polished.head_turns().as_rotvec()], times)
    if solo := alone(playing, mixed, clip.line):
        own, whole = (mixing.mix(each, times) for each in (list(solo.values()), mixed))
        curves += np.c_[own.expressions - whole.expressions, own.turns.as_rotvec() - whole.turns.as_rotvec()]
    return curves[order]


def _misses(path: Path, times: Floats, curves: Floats, clip: Clip) -> list[str]:
    table = read_table(path, 1)
    misses = np.abs(resampled(times, curves, table.times) - np.c_[table.weights, table.turns.as_rotvec()]).max(axis=1)
    if misses.max() <= LARGEST_WEIGHT_MISS:
        return []
    frame = clip.frames[int(np.abs(times - table.times[misses.argmax()]).argmin())]
    return [f"A weight is {misses.max():.2f} off in {path.name}, in frame {frame}: VRM's weights run from 0 to 1."]
