"""The clips of an export: which frames each has, and what of the character plays in it.

A line's clip is what plays during its layer, less the other lines. Moods, layers that add or replace, offsets and the
animator's own curves all play in it. A crossfade between two lines is left out, since an engine makes its own.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common.arrays import Floats, Ints
from facedef.geometry.polyline import resampled
from facedef.takes import mixing

from ..animation import layers, mixer, timing
from ..character.selection import Character
from ..common.curves import Curves, put_back, set_value, values_at
from ..common.ownership import blocked_channels, taken_channels
from .presets import Preset

LONGEST_NAME = 55  # bytes; Blender's names hold 63, and a number may be added
SLIGHT = 1e-5  # a change of a control that is not worth making


@dataclass(frozen=True, eq=False)
class Clip:
    name: str
    frames: range  # of the timeline
    line: int | None = None  # its layer, among those of the character that play
    corrections: Curves = field(default_factory=dict)  # for each frame, what takes the other lines out of a control

    @contextmanager
    def shown(self, scene: Scene, index: int) -> Iterator[None]:
        """The character in one of the frames."""
        scene.frame_set(self.frames[index])
        changes = {each.place: own[index] for each, own in self.corrections.items() if abs(own[index]) > SLIGHT}
        before = values_at(changes)
        try:
            for place, value in before.items():
                set_value(*place, value + float(changes[place]))
            yield
        finally:
            if before:
                put_back(before)


def whole_clip(scene: Scene, character: Character, frames: range, preset: Preset) -> Clip:
    is_performed = layers.playing(scene, character.owner)
    return Clip(
        _free_name(layers.title(scene, character.owner) if is_performed else character.name, preset, []), frames
    )


def clips_of(scene: Scene, character: Character, preset: Preset, start: int | None, end: int | None) -> list[Clip]:
    """One for each layer that plays. A mood or listening gets none, unless there is nothing else."""
    playing = layers.playing(scene, character.owner)
    lines = [index for index, layer in enumerate(playing) if not layer.is_background] or range(len(playing))
    clips: list[Clip] = []
    for line in lines:
        first, last = timing.layer_range(playing[line]) or (0, -1)
        frames = range(first if start is None else max(first, start), (last if end is None else min(last, end)) + 1)
        if frames:
            clips.append(Clip(_free_name(playing[line].take, preset, clips), frames, line))
    if not clips:
        raise FaceDefError(f"No layer of {character.name} is playing{' in those frames' * bool(playing)}.")
    return clips


def _free_name(wanted: str, preset: Preset, others: list[Clip]) -> str:
    """Names become those of files too, on which case may not count."""
    stem = preset.name(wanted).encode()[:LONGEST_NAME].decode(errors="ignore") or "Clip"
    taken = {file_safe(each.name).casefold() for each in others}
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if file_safe(name).casefold() not in taken)


def file_safe(name: str) -> str:
    return "".join("_" if letter in '<>:"/\\|?*' or not letter.isprintable() else letter for letter in name)


def keyed_frames(scene: Scene, character: Character, clip: Clip) -> Floats:
    strip = timing.strip_time(scene, character.owner)
    return np.array([strip.keyed(frame / timing.stretch_of(scene)) for frame in clip.frames])


def alone(playing: list[layers.Layer], mixed: list[mixing.Layer], line: int | None) -> dict[int, mixing.Layer] | None:
    """The mixer's layers for a line, by their indices. None if no other line plays during it."""
    if line is None or playing[line].blend != "MIX":
        return None
    own = mixed[line]
    others = {
        index: other
        for index, (layer, other) in enumerate(zip(playing, mixed, strict=True))
        if index != line
        and layer.blend in ("MIX", "FILL")
        and not layer.hold
        and other.start <= own.end
        and other.end >= own.start
    }
    if not others:
        return None
    fade_in = own.fades[0] * all(other.start >= own.start for other in others.values())
    fade_out = own.fades[1] * all(other.end <= own.end for other in others.values())
    kept = {index: layer for index, layer in enumerate(mixed) if index not in others}
    return kept | {line: replace(own, fades=(fade_in, fade_out), hold=True)}


def on_rising_times(times: Floats) -> tuple[Floats, Ints]:
    """For the mixer, and the indices that give the times back. A strip may be reversed, or repeat."""
    return np.unique(times, return_inverse=True)


def with_corrections(scene: Scene, character: Character, clips: list[Clip]) -> list[Clip]:
    playing = layers.playing(scene, character.owner)
    mixed = [layers.for_mixer(layer, character.owner.facedef.drive) for layer in playing]
    solos = [alone(playing, mixed, clip.line) for clip in clips]
    if not any(solos):
        return clips
    baker = mixer.playing_baker(scene, character)
    whole = baker.derived(scene)
    rests = {channel: rest for channel, (rest, _) in baker.face().channels.items()}
    taken = {owner: (taken_channels(owner), blocked_channels(owner)) for owner in character.animated}

    def corrected(clip: Clip, solo: dict[int, mixing.Layer]) -> Clip:
        frames, order = on_rising_times(keyed_frames(scene, character, clip))
        times = frames / timing.rate_of(scene)
        own = baker.derived_from([playing[index] for index in solo], list(solo.values()), times, frames, whole.turns)
        corrections = {}
        for channel in own.curves | whole.curves:
            if channel.place[1:] not in taken[channel.owner][channel.adds]:
                rest = rests.get(channel, 0.0)
                played = whole.curves.get(channel, np.full(len(whole.frames), rest))
                change = own.curves.get(channel, rest) - resampled(whole.frames, played[:, None], frames)[:, 0]
                corrections[channel] = change[order]
        return replace(clip, corrections=corrections)

    return [corrected(clip, solo) if solo else clip for clip, solo in zip(clips, solos, strict=True)]
