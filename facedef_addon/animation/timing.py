"""In which frames a take's seconds play. Light enough for a panel to call as it draws.

| frames | are |
| keyed | where the keys lie in FaceDef's action. A layer's Start Frame is one |
| played | when they play. They differ once the user has moved or scaled the action's strip in the NLA |
| timeline | the scene's current frame and range. They differ from the played ones under time remapping |
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import bpy
from bpy.types import NlaStrip, Object, Scene

from ..character.selection import character_of
from ..common.playing import is_ours, our_users

Times = TypeVar("Times", float, Any)  # one number, or an array
FITTED = (
    "facedef_end"  # on a scene: the end that was fitted to the layers, and follows them until the user sets another
)
DEFAULT_END = 250  # of a new scene
WHOLE_FRAME = 0.002  # keys this near to a whole frame are on it, but for the rounding of timestamps


def rate_of(scene: Scene) -> float:
    """Frames a second."""
    return scene.render.fps / scene.render.fps_base


def rate_has_changed(scene: Scene) -> bool:
    """Since the layers last followed it. Quick: they all have one rate, which they keep in single precision."""
    return any(not math.isclose(layer.rate, rate_of(scene), rel_tol=1e-6) for layer in scene.facedef.layers[:1])


def stretch_of(scene: Scene) -> float:
    """The timeline's frames for each that is played."""
    return scene.render.frame_map_new / scene.render.frame_map_old


def now(scene: Scene) -> float:
    """The frame that is played."""
    return scene.frame_current_final


def cover(scene: Scene, played: float) -> None:
    """Move the scene's end so that it reaches a frame."""
    end = math.ceil(played * stretch_of(scene) - WHOLE_FRAME)
    if end > scene.frame_end:
        if scene.get(FITTED) == scene.frame_end:
            scene[FITTED] = end
        scene.frame_end = end


@dataclass(frozen=True)
class StripTime:
    """Between keyed and played frames. By default they are the same."""

    played_start: float = 0.0
    keyed_start: float = 0.0  # what plays then
    scale: float = 1.0  # played frames for each keyed one; negative if the strip is reversed
    cycle: float = math.inf  # played frames after which it repeats
    length: float = math.inf  # of all its repeats

    @staticmethod
    def of(strip: NlaStrip) -> "StripTime":
        cycle = strip.scale * (strip.action_frame_end - strip.action_frame_start) if strip.repeat > 1 else math.inf
        length = strip.frame_end - strip.frame_start
        if strip.use_reverse:
            return StripTime(strip.frame_start, strip.action_frame_end, -strip.scale, cycle, length)
        return StripTime(strip.frame_start, strip.action_frame_start, strip.scale, cycle, length)

    @property
    def is_moved(self) -> bool:
        return self.scale != 1 or abs(self.played(0.0)) > WHOLE_FRAME

    def played(self, keyed: Times) -> Times:
        """The first time round."""
        return self.played_start + (keyed - self.keyed_start) * self.scale

    def keyed(self, played: float) -> float:
        elapsed = played - self.played_start
        if self.cycle < elapsed <= self.length:
            elapsed %= self.cycle
        return self.keyed_start + elapsed / self.scale


def strip_time(scene: Scene, owner: Object | None) -> StripTime:
    """Of the strip that plays a character's face. Of several, the one that is nearest to the current frame."""
    character = character_of([owner], scene) if owner else None
    for block in character.face_first if character else ():
        users = our_users(block)
        if block.animation_data in users:
            break
        if users:
            frame = now(scene)
            return StripTime.of(min(users, key=lambda strip: max(strip.frame_start - frame, frame - strip.frame_end)))
    return StripTime()


@dataclass(frozen=True)
class Timing:
    """Of one take."""

    zero: float  # the keyed frame of its first moment
    pace: float  # keyed frames for each of its seconds; more is slower
    strip: StripTime
    stretch: float  # by time remapping, as `stretch_of` gives it

    @staticmethod
    def of(layer: Any) -> "Timing":
        scene = layer.id_data
        pace = rate_of(scene) / layer.speed
        zero = layer.start - layer.seconds("trim_start") * pace
        return Timing(zero, pace, strip_time(scene, layer.character), stretch_of(scene))

    @staticmethod
    def of_shot(scene: Scene) -> "Timing":
        """As its footage is keyed."""
        shot = scene.facedef.shot
        if shot.pace:
            return Timing(shot.zero, shot.pace, StripTime(), stretch_of(scene))
        zero = shot.pivot + (shot.start - shot.pivot) / shot.speed  # set up by an earlier release
        return Timing(zero, rate_of(scene) / shot.speed, StripTime(), stretch_of(scene))

    def played(self, seconds: Times) -> Times:
        return self.strip.played(self.zero + seconds * self.pace)

    def on_timeline(self, seconds: Times) -> Times:
        return self.played(seconds) * self.stretch

    def seconds(self, played: float) -> float:
        """Of the take."""
        return (self.strip.keyed(played) - self.zero) / self.pace

    @property
    def played_pace(self) -> float:
        return self.pace * self.strip.scale

    def is_real_time(self, rate: float) -> bool:
        """Whether a second of the take lasts a second on the timeline, so that its sound can be in step."""
        return math.isclose(self.played_pace * self.stretch, rate, rel_tol=1e-5)


def shot_place(scene: Scene, frame: int) -> int:
    """About where a frame of the shot's take is on the timeline."""
    return round(Timing.of_shot(scene).on_timeline(frame / (scene.facedef.shot.take_rate or rate_of(scene))))


def played_range(layer: Any, duration: float) -> tuple[float, float]:
    """The first and the last frame in which a layer plays a take of that many seconds."""
    timing = Timing.of(layer)
    first = layer.seconds("trim_start")
    last = max(duration - layer.seconds("trim_end"), first)
    start, end = sorted([timing.played(first), timing.played(last)])
    strip = timing.strip
    if strip.length < math.inf:  # it may have been trimmed
        return max(start, strip.played_start), min(end, strip.played_start + strip.length)
    return start, end


def timeline_range(layer: Any, duration: float) -> tuple[int, int]:
    """Likewise, in the timeline's whole frames."""
    first, last = (frame * stretch_of(layer.id_data) for frame in played_range(layer, duration))
    start = math.ceil(first - WHOLE_FRAME)
    return start, max(math.floor(last + WHOLE_FRAME), start)


def layer_range(layer: Any) -> tuple[int, int] | None:
    """Its `timeline_range`. None if its take is gone."""
    take = next((each for each in layer.id_data.facedef.takes if each.uid == layer.take_uid), None)
    return timeline_range(layer, take.duration) if take else None


def range_of(layers: Iterable[Any]) -> tuple[int, int] | None:
    """Of those that play, but for moods and listening."""
    ranges = [own for layer in layers if not (layer.mute or layer.is_background) and (own := layer_range(layer))]
    return (min(first for first, _ in ranges), max(last for _, last in ranges)) if ranges else None


def fit_end(scene: Scene) -> None:
    """To the layers of all characters."""
    if (found := range_of(scene.facedef.layers)) and found[1] > scene.frame_start:
        scene[FITTED] = found[1]
        if scene.frame_end != found[1]:
            scene.frame_end = found[1]


def fit_unused_end(scene: Scene) -> None:
    """Likewise, if the scene has the end that it was born with, and no animation but FaceDef's."""
    if scene.frame_end == DEFAULT_END and all(is_ours(action) for action in bpy.data.actions if action.users):
        fit_end(scene)
