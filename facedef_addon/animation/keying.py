"""Keying a character: what its layers make of it, and its offsets, as an action."""

from collections.abc import Collection

import numpy as np
from bpy.types import ID, Scene

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.regions import REGIONS
from facedef.common.units import MM
from facedef.controls.bezier import Keys
from facedef.geometry.polyline import resampled

from ..character.naming import renames
from ..common.curves import Channel, listed
from ..common.written import Keyed
from . import layers, rate, status, timing, verdict
from .baking import Baker, Derived
from .polish import eye_line, offsets
from .polish.offsets import Offsets
from .polish.reducing import Tolerance, part_of
from .writing import actions

HANDLES_TRAVEL = 75 * MM  # on the face, for a tolerance that is given as a share


def bake(
    baker: Baker, scene: Scene, share: float | None = None, keep: bool = False, own: Offsets | None = None
) -> list[str]:
    """Replace the character's animation with its layers and its offsets. Gives further notes for the user.

    `share` is a tolerance for this once, as in `Tolerance`. `own` are offsets in place of those that it has.
    """
    character = baker.body.character
    settings = character.owner.facedef
    rate.follow(scene)
    own = offsets_of(baker, scene) if own is None else own
    derived = baker.derived(scene)
    if keep and not derived.curves:
        raise FaceDefError(f"No layer of {character.name} is playing, so there is nothing to bake.")
    notes = derived.notes + (verdict.judge(baker, derived.curves) if derived.curves else [])
    playing = {layer.take_uid for layer in layers.playing(scene, character.owner)}
    if playing and playing.isdisjoint(settings.keyed_takes.split()):
        muted, beside = actions.hand_over(character.animated, derived.frames)
        own = {place: each for place, each in own.items() if place[0] not in beside}  # they play on in that strip
        notes += [f"Muted in the NLA, so that nothing plays twice: {listed(muted)}."] * bool(muted)
    name = layers.title(scene, character.owner) + " baked" * keep
    if _find_targets(baker, scene, derived, own):
        derived = baker.derived(scene)
    frames, keying = _keying(baker, derived, own, _tolerance(baker, share))
    notes += actions.animate(name, frames, keying, _connected(baker, anew=True), keep)
    _keyed(baker, scene, derived, own)
    layers.mark_shown(scene, character.owner, layers.digest(scene, character.owner))
    settings.mix_note = settings.remark = ""
    renames.follow(character, anew=True)  # its keys may have been made again
    return notes


def follow(
    baker: Baker, scene: Scene, held: Collection[str], hurried: bool, anew: bool, own: Offsets | None = None
) -> None:
    """Likewise for a slider. If `hurried`, only the frames around the current one; `anew` leaves no idle curve."""
    owner = baker.body.character.owner
    own = offsets_of(baker, scene) if own is None else own
    around = timing.strip_time(scene, owner).keyed(timing.now(scene)) if hurried else None
    derived = baker.derived(scene, held, around)
    if not hurried and _find_targets(baker, scene, derived, own):
        derived = baker.derived(scene, held)
    _write(baker, scene, derived, own, None if hurried else _tolerance(baker, None), hurried, anew)
    if not hurried:
        _keyed(baker, scene, derived, own)
    elif owner.facedef.keyed_rate != timing.rate_of(scene):  # or else they are kept as they were gathered
        _keep_offsets(baker, scene, own)


def offsets_of(baker: Baker, scene: Scene) -> Offsets:
    """At the scene's frame rate."""
    character = baker.body.character
    renames.follow(character)
    own = offsets.gather(character.animated)
    factor = timing.rate_of(scene) / (character.owner.facedef.keyed_rate or timing.rate_of(scene))
    if not own or abs(factor - 1) < 1e-6:
        return own
    starts = [layer.start for layer in layers.playing(scene, character.owner) if not layer.hold]
    return offsets.stretched(own, starts or [scene.frame_start], factor)


def _tolerance(baker: Baker, share: float | None) -> Tolerance | None:
    settings = baker.body.character.owner.facedef
    if share is None:
        return Tolerance(metres=settings.tolerance * MM) if settings.reduce_keys else None
    if not share:
        return None
    return Tolerance(metres=share * HANDLES_TRAVEL) if baker.body.character.handles else Tolerance(share=share)


def _keying(
    baker: Baker, derived: Derived, own: Offsets, tolerance: Tolerance | None, hurried: bool = False
) -> tuple[Floats, actions.Keying]:
    frames, curves = offsets.applied(derived.frames, derived.curves, own, hurried)
    face = baker.face()
    keys: dict[Channel, Keys | None]
    if tolerance:
        expressions = derived.mix.expressions if derived.mix else np.zeros((1, len(arkit.NAMES)))
        keys = baker.reducer.keys(frames, curves, resampled(derived.frames, expressions, frames), face, tolerance)
    else:
        keys = {channel: Keys.linear(frames, values) for channel, values in curves.items()}
    groups = (*(name.capitalize() for name in REGIONS), "")
    return frames, {
        channel: Keyed(each, getattr(own.get(channel.place), "keys", None), groups[part_of(channel, face)])
        for channel, each in keys.items()
    }


def _connected(baker: Baker, anew: bool) -> list[ID]:
    """All that is animated, once the handles' drivers are right. `anew` is as in `Face.connect`."""
    face = baker.face()
    baker.note_owners([*face.driven, *face.channels] if face.rig else [])
    owners = baker.body.character.animated
    face.connect(owners, anew)
    return owners


def _write(
    baker: Baker,
    scene: Scene,
    derived: Derived,
    own: Offsets,
    tolerance: Tolerance | None,
    hurried: bool = False,
    anew: bool = False,
) -> None:
    frames, keying = _keying(baker, derived, own, tolerance, hurried)
    owners = _connected(baker, anew=False)
    if anew or not actions.rewrite(frames, keying, owners, hurried):
        name = layers.title(scene, baker.body.character.owner)
        actions.animate(name, frames, keying, owners, by_slider=True)


def _find_targets(baker: Baker, scene: Scene, derived: Derived, own: Offsets) -> bool:
    """Whether the layers' eye lines have changed. They are read from the head, so that is keyed first."""
    playing = layers.playing(scene, baker.body.character.owner)
    if derived.mix is None or not any(layer.look_at for layer in playing):
        return False
    _write(baker, scene, derived, own, None)
    return eye_line.locate(scene, baker.head, playing, derived.frames / timing.rate_of(scene), derived.mix.turns)


def _keep_offsets(baker: Baker, scene: Scene, own: Offsets) -> None:
    character = baker.body.character
    offsets.keep(character.animated, own)
    character.owner.facedef.keyed_rate = timing.rate_of(scene)


def _keyed(baker: Baker, scene: Scene, derived: Derived, own: Offsets) -> None:
    character = baker.body.character
    settings = character.owner.facedef
    face = baker.face()
    _keep_offsets(baker, scene, own)
    actions.note_controls(character.animated, {channel: rest for channel, (rest, _) in face.channels.items()})
    playing = " ".join(layer.take_uid for layer in layers.playing(scene, character.owner))
    settings.keyed_takes = playing or settings.keyed_takes
    settings.offsets = status.offset_rows(scene, character, own)
    layers.cover(scene, character.owner, derived.frames)
