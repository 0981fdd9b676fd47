"""Exporting a character: record what it plays, export a plain copy, and read the file back."""

from dataclasses import dataclass
from pathlib import Path

from bpy.types import Object, Scene

from facedef import FaceDefError
from facedef.common.output import Output
from facedef.common.progress import Steps
from facedef.common.units import MM
from facedef.formats import kinds

from ..animation.polish.weights import polished_take
from ..animation.timing import rate_of
from ..character import bindings
from ..character.selection import Character
from ..properties.signals import quietly
from . import checking
from .avatar import write_avatar_clip
from .clips import Clip, file_safe, with_corrections
from .formats import FORMATS, Format
from .presets import PRESETS, Preset
from .recording import Recording, keeping_the_moment, record, surface
from .studio import studio_for, write_puppet

FINEST = 0.3 * MM  # of motion that must be kept, on a life-size head
HEAD_HEIGHT = 0.22  # metres
AVATAR = ".vrma"
SUFFIXES = (*FORMATS, AVATAR)


@dataclass(frozen=True)
class Options:
    preset: Preset = PRESETS["NONE"]
    animation_only: bool = False
    perfect_sync: bool = False


def files_for(path: Path, clips: list[Clip]) -> dict[Output, list[Clip]]:
    """In a format that holds one animation, each of several clips gets a file of its own."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise FaceDefError(f"{path.name} should end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.")
    kind = kinds.VRMA if suffix == AVATAR else FORMATS[suffix].kind
    if len(clips) == 1 or (suffix != AVATAR and FORMATS[suffix].holds_clips):
        return {Output(path, kind): clips}
    return {Output(beside(path, clip, path.suffix), kind): [clip] for clip in clips}


def beside(path: Path, clip: Clip, suffix: str) -> Path:
    return path.with_name(f"{path.stem}_{file_safe(clip.name)}{suffix}")


def export(scene: Scene, character: Character, path: Path, clips: list[Clip], options: Options) -> Steps[list[str]]:
    """Gives notes on what the files play differently."""
    notes = []
    if path.suffix.lower() == AVATAR:
        polished = polished_take(scene, character)
        for number, (output, (clip,)) in enumerate(files_for(path, clips).items()):
            yield "Exporting", number / len(clips)
            notes += write_avatar_clip(scene, character, polished, clip, output, not options.perfect_sync)
        return notes
    meshes = [item for item in character.meshes if item.visible_get()]
    items = [*_armatures(character, meshes), *meshes]
    metre = _metre(scene, character)
    form = FORMATS[path.suffix.lower()]
    with quietly(), keeping_the_moment(scene):
        for output, own in files_for(path, with_corrections(scene, character, clips)).items():
            recording = yield from record(scene, items, own)
            write_puppet(scene, recording, form, output, options.preset, options.animation_only, FINEST * metre)
            yield "Checking", 1.0
            try:
                notes += _checked(scene, recording, form, output.path, options, metre)
            except (FaceDefError, OSError) as error:
                notes.append(f"{output.path.name} is written, but could not be checked. {error}")
    return notes


def _checked(scene: Scene, recording: Recording, form: Format, path: Path, options: Options, metre: float) -> list[str]:
    moments = recording.telling_moments()
    meshes = [item for item in recording.worlds if item.type == "MESH" and not options.animation_only]
    played = {}
    for moment in moments if meshes else ():
        with moment.clip.shown(scene, moment.index):
            played[moment] = {item: surface(item) for item in meshes}
    with studio_for(scene, form) as studio:
        form.read(path)
        file = checking.ReadBack(studio, recording, rate_of(scene), form.scale_when_read(scene, options.preset))
        misses = file.surface_misses(played) if meshes else file.motion_misses(moments, metre)
        weights = {} if meshes else file.weight_misses(moments)
    notes = []
    for item, (miss, moment) in misses.items():
        if miss > checking.LARGEST_MISS * metre:
            cause = checking.cause(item, [surfaces[item] for surfaces in played.values()])
            notes.append(f"{item.name} is {miss / metre / MM:.1f} mm off in {path.name}, {moment}: {cause}.")
    for item, (miss, moment) in weights.items():
        if miss > checking.LARGEST_WEIGHT_MISS:
            notes.append(f"A shape key of {item.name} is {miss:.2f} off in {path.name}, {moment}.")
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
