"""Earlier releases paused their sliders at a hand edit, and kept no record of what they had written.

That record is made here, so that the edits become offsets.
"""

from contextlib import suppress

import bpy
from bpy.types import Action, Scene

from facedef import FaceDefError
from facedef.controls.bezier import Keys

from ..animation import layers, mixer, status
from ..animation.polish import offsets
from ..character.selection import Character, character_of
from ..common import ledger, written
from ..common.arrays import read
from ..common.ownership import has_unread_edits
from ..common.playing import WRITTEN, is_ours, our_actions, our_users, slot_of
from ..common.polish_store import Address
from ..common.written import Keyed


def read_edits() -> None:
    for action in bpy.data.actions:
        if is_ours(action) and WRITTEN not in action and not action.library:
            _seal(action)
    for scene in (scene for scene in bpy.data.scenes if not scene.library):
        for owner in {layer.character for layer in scene.facedef.layers} - {None}:
            character = None if owner.library else character_of([owner], scene)
            if character and not owner.facedef.keyed_takes:
                with suppress(FaceDefError):  # then an edited action is kept in the file when it is replaced
                    _read(scene, character)


def _read(scene: Scene, character: Character) -> None:
    settings = character.owner.facedef
    settings.keyed_takes = " ".join(layer.take_uid for layer in layers.playing(scene, character.owner))
    if any(map(has_unread_edits, our_actions(character.animated))):
        derived = mixer.playing_baker(scene, character).derived(scene)
        for owner in character.animated:
            own = {
                channel.place[1:]: Keys.linear(derived.frames, values)
                for channel, values in derived.curves.items()
                if channel.owner == owner
            }
            for user in our_users(owner):
                _seal(user.action, own, slot_of(user))
        settings.offsets = status.offset_rows(scene, character, offsets.gather(character.animated))
    if settings.mix_note.startswith("The sliders are paused"):  # as that release stored it
        settings.mix_note = ""


def _seal(action: Action, derived: dict[Address, Keys] | None = None, slot: object = None) -> None:
    """Give an action of an earlier release its record. For an edited curve, that is what FaceDef would write.

    Where that is not known either, the curve stays without one.
    """
    earlier = written.Record(action)
    own = [entry for entry in ledger.entries(action) if entry.is_ours]
    record = [Keyed(earlier.keys(number), earlier.offset(number)) for number in range(earlier.count)]
    for entry in (entry for entry in own if entry.number == ledger.UNKNOWN):
        keys = Keys(*read(entry.curve.keyframe_points, "co", 2).T)
        if entry.is_edited:
            if derived is None or entry.address not in derived or (slot and entry.holder.slot != slot):
                continue
            keys = derived[entry.address]
        entry.number = len(record)
        record.append(Keyed(keys))
    written.keep(action, record)
    ledger.keep(action, own)
