"""Giving an imported capture its sound."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from facedef import FaceDefError
from facedef.worker import jobs

from ...character.selection import Character
from ...properties.take import RELATIVE
from ..base import Outcome, ask_for_file, chosen_path, is_ready, warn
from ..character import CharacterOperator
from ..checking.sound import add_sound
from ..polishing.lines import EXISTING, PLAYING_ON, settle_take

if TYPE_CHECKING:
    from ...animation.binding_job import RequiredShapes


class FACEDEF_OT_give_sound(CharacterOperator):
    """Choose the video or the sound that was recorded with this capture. It adds f, v and the tongue"""

    bl_idname = "facedef.give_sound"
    bl_label = "Give It Its Sound"

    filepath: StringProperty(name="Sound", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_sound: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    take: StringProperty(name="Take", description="By default the highlighted one", options={"HIDDEN", "SKIP_SAVE"})
    # For Import Take, which has still to play the capture, whether its sound fits or not.
    perform: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})
    existing: EnumProperty(items=EXISTING, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return ask_for_file(self, context)

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ...animation.binding_job import required_by_layers

        others = required_by_layers(context.scene, character, self.chosen_drive(character))
        return [None, *others * (self.existing in PLAYING_ON)]

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from ...animation import takes

        entry = takes.find(context.scene, self.take)
        self._uid = entry.uid
        self._digest = entry.digest
        self._members = []
        takes.write(entry, folder / "take")
        binding = super().job(context, folder) if self.perform else []
        return [*binding, jobs.GiveSound(str(chosen_path(self)), optional=self.perform)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.takes.take import Take

        from ...animation import keying, layers, takes
        from ...shot import fixes

        scene = context.scene
        entry = takes.by_uid(scene, self._uid)
        if entry.digest != self._digest:
            raise FaceDefError(f"{entry.name} was changed while FaceDef was working; try again.")
        take = Take.load(folder / "take")
        baker = self.baker(context, folder, undo) if self._members else None
        entry.recording = ""
        fixes.renew(scene, entry, take, refined=False)
        if baker:
            owner = baker.body.character.owner
            sliders = {"head": float(scene.facedef.head_motion), "translation": float(scene.facedef.head_translation)}
            layers.put_on(scene, owner, self._uid, self.existing, undo, **sliders)
            warn(self, keying.bake(baker, scene) + settle_take(self, context, owner, self._uid))
        if take.sound:
            self._put_on_timeline(scene, entry)
            self.report({"INFO"}, f"{entry.name} now speaks with the sound of {chosen_path(self).name}.")

    def _put_on_timeline(self, scene: bpy.types.Scene, entry: Any) -> None:
        from ...animation import layers
        from ...shot import sound

        if entry.audio:  # of an earlier recording
            earlier = entry.audio
            entry.audio = None
            sound.remove(scene, earlier)
        try:
            if layer := layers.layer_of(scene, entry.uid):
                add_sound(scene, entry, layer)
        except FaceDefError as error:
            warn(self, [str(error)])
