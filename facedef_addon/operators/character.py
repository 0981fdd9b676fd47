"""Operators that work on the selected character, binding it first where that is needed."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from facedef import FaceDefError

from ..properties import DRIVES
from ..scene.selection import Character, character_of, selected_character
from .base import ChildOperator, has_character, warn

if TYPE_CHECKING:
    from ..scene.performing import Player


class CharacterOperator(ChildOperator):
    bl_options = {"UNDO"}
    always_binds = False

    # For scripts. What a call leaves out is taken from the panel.
    drive: EnumProperty(name="Drive", items=DRIVES, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def setting(self, name: str, panel: Any) -> Any:
        return getattr(self if self.properties.is_property_set(name) else panel, name)

    def chosen_drive(self, character: Character) -> str:
        return self.setting("drive", character.owner.facedef)

    def job(self, context: bpy.types.Context, folder: Path) -> dict[str, Any]:
        from ..scene import bindings
        from ..scene.body import read_body

        character = selected_character(context)
        # References to objects do not survive an undo, and the user may undo while the child runs.
        self._members = [item.session_uid for item in (character.owner, *character.meshes)] if character else []
        self._bound_for = ""
        if character is None:
            return {}
        bindings.check(character)
        body, by_names_will_do = read_body(character), self.chosen_drive(character) in {"AUTO", "KEYS"}
        if (
            not self.always_binds
            and bindings.is_current(body)
            and (character.owner.facedef.binding or by_names_will_do)
        ):
            return {}
        self._bound_for = body.fingerprint()
        return {"bind": bindings.job(body, folder, insist=self.always_binds or not by_names_will_do)}

    def player(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> "Player":
        from ..scene import bindings
        from ..scene.body import read_body
        from ..scene.performing import Player

        character = character_of(
            [item for item in context.scene.objects if item.session_uid in self._members], context.scene
        )
        if character is None:
            raise FaceDefError("The character was deleted while FaceDef was working.")
        body, settings = read_body(character), character.owner.facedef
        if body.fingerprint() != (self._bound_for or settings.fingerprint):
            raise FaceDefError(f"{character.name} was changed while FaceDef was working; try again.")
        undo.callback(setattr, settings, "drive", settings.drive)
        settings.drive = self.chosen_drive(character)
        player = Player(body, undo, bindings.result(folder) if self._bound_for else None)
        warn(self, player.notes)
        return player

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        character = self.player(context, folder, undo).body.character
        self.report(
            {"INFO"}, f"{character.name}: {character.owner.facedef.fit}; it moves by {character.owner.facedef.ways}."
        )


class FACEDEF_OT_bind(CharacterOperator):
    """Fit FaceDef's face to the character, by its markers if it has any, and choose how it moves"""

    bl_idname = "facedef.bind"
    bl_label = "Bind"
    always_binds = True


class FACEDEF_OT_generate_keys(CharacterOperator):
    """Give the character the 52 ARKit shape keys, or the model's eigen-shapes if Drive says so. Needs no video"""

    bl_idname = "facedef.generate_keys"
    bl_label = "Generate Shape Keys"
    always_binds = True

    def chosen_drive(self, character: Character) -> str:
        return "EIGEN" if super().chosen_drive(character) == "EIGEN" else "NEW"


class FACEDEF_OT_bake(CharacterOperator):
    """Key the highlighted take on the selected character, without tracking again"""

    bl_idname = "facedef.bake"
    bl_label = "Bake to Character"

    take: StringProperty(
        name="Take", description="Its name; by default the highlighted one", options={"HIDDEN", "SKIP_SAVE"}
    )
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not context.scene.facedef.takes:
            cls.poll_message_set("Track a video first")
            return False
        return super().poll(context)

    def job(self, context: bpy.types.Context, folder: Path) -> dict[str, Any]:
        from ..scene import takes

        self._name, self._take = takes.load(context.scene, self.take)
        return super().job(context, folder)

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        player = self.player(context, folder, undo)
        warn(
            self,
            player.perform(context.scene, self._name, self._take, self.setting("head_motion", context.scene.facedef)),
        )
        self.report({"INFO"}, f"{player.body.character.name} performs {self._name}.")
