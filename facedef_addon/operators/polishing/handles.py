"""Face controls."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ...character.selection import Character, selected_character
from ..base import QuickOperator, has_character, warn
from ..character import CharacterOperator

if TYPE_CHECKING:
    from ...animation.binding_job import RequiredShapes


def _has_handles(operator: Any, context: bpy.types.Context) -> bool:
    character = selected_character(context)
    if character and not character.handles:
        operator.poll_message_set("Add face controls first")
        return False
    return has_character(operator, context)


def _pose(context: bpy.types.Context, rig: bpy.types.Object) -> None:
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for item in context.view_layer.objects.selected[:]:
        item.select_set(False)
    if rig.name not in context.view_layer.objects:
        context.scene.collection.objects.link(rig)
    rig.hide_set(False)
    rig.select_set(True)
    context.view_layer.objects.active = rig
    if rig.visible_get():
        bpy.ops.object.mode_set(mode="POSE")
    if overlay := getattr(context.space_data, "overlay", None):
        overlay.show_overlays = True  # the handles are one


class HandlesOperator(CharacterOperator):
    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ...animation.binding_job import required_by_layers

        return [None, *required_by_layers(context.scene, character, self.chosen_drive(character))]


class FACEDEF_OT_add_face_controls(HandlesOperator):
    """Put handles on the face that move all the character's meshes. Takes are then keyed on the handles"""

    bl_idname = "facedef.add_face_controls"
    bl_label = "Add Face Controls"

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ...animation.polish import switching

        baker = self.baker(context, folder, undo)
        settings = baker.body.character.owner.facedef
        if self.interactive:  # with a key in every frame, a pull would last for one frame
            undo.callback(setattr, settings, "reduce_keys", settings.reduce_keys)
            settings.reduce_keys = True
        warn(self, switching.add(context.scene, baker, undo))
        if self.interactive:
            _pose(context, settings.handles)
            self.report({"INFO"}, "Click a handle, move it with G, and press Key Pose with Ease.")


class FACEDEF_OT_remove_face_controls(HandlesOperator):
    """Take the handles away, and put the animation back on the character's own keys and bones, with your offsets"""

    bl_idname = "facedef.remove_face_controls"
    bl_label = "Remove Face Controls"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _has_handles(cls, context)

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ...animation.polish import switching

        baker = self.baker(context, folder, undo)
        warn(self, switching.remove(context.scene, baker))
        if selected_character(context) is None:
            baker.body.character.owner.select_set(True)
            context.view_layer.objects.active = baker.body.character.owner


class FACEDEF_OT_pose_face_controls(QuickOperator):
    """Select the character's face controls, in Pose Mode. Press it again to go back to Object Mode"""

    bl_idname = "facedef.pose_face_controls"
    bl_label = "Pose Face Controls"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _has_handles(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        character = selected_character(context)
        assert character is not None
        if context.mode == "POSE" and context.object == character.handles:
            bpy.ops.object.mode_set(mode="OBJECT")
        else:
            _pose(context, character.handles)
