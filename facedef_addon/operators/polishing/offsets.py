"""Keying a pose as an offset, and clearing offsets."""

import json
import math

import bpy
from bpy.props import IntProperty, StringProperty

from facedef import FaceDefError

from ...character.selection import selected_character
from ...properties.signals import quietly
from ..base import Outcome, QuickOperator, has_character
from ..mixer import LayerOperator


class FACEDEF_OT_key_pose(LayerOperator):
    """Keep what you have just moved on the face, for a few frames around this one. It eases in and out"""

    bl_idname = "facedef.key_pose"
    bl_label = "Key Pose with Ease"

    hold: IntProperty(name="Hold", description="Frames for which the whole pose lasts", default=5, min=1, max=10_000)
    ease: IntProperty(name="Ease", description="Frames in which it comes, and goes", default=6, min=1, max=1000)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if bpy.app.background:
            return self.execute(context)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Key")

    def run(self, context: bpy.types.Context) -> None:
        from ...animation import mixer
        from ...animation.polish import accents

        character = selected_character(context)
        assert character is not None
        with quietly():
            accents.key_pose(context.scene, mixer.baker_of(character), self.hold, self.ease)


class FACEDEF_OT_clear_offsets(QuickOperator):
    """Remove what you have keyed on the character's face between two frames, so that only its takes play there"""

    bl_idname = "facedef.clear_offsets"
    bl_label = "Clear Offsets"

    start: IntProperty(name="From Frame", options={"SKIP_SAVE"})
    end: IntProperty(name="To Frame", options={"SKIP_SAVE"})
    control: StringProperty(name="Control", description="Its name; by default all", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        character = selected_character(context)
        assert character is not None
        if self.control or bpy.app.background:
            return self.execute(context)
        scene = context.scene
        rows = json.loads(character.owner.facedef.offsets or "[]")
        self.start = min((scene.frame_start if row[1] is None else row[1] for row in rows), default=scene.frame_start)
        self.end = max((scene.frame_end if row[2] is None else row[2] for row in rows), default=scene.frame_end)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Clear")

    def run(self, context: bpy.types.Context) -> None:
        from ...animation import mixer

        character = selected_character(context)
        assert character is not None
        first = self.start if self.properties.is_property_set("start") else -math.inf
        last = self.end if self.properties.is_property_set("end") else math.inf
        if last < first:
            raise FaceDefError(f"The frames {first} to {last} are not a range.")
        if not context.scene.facedef.layers_of(character.owner):
            raise FaceDefError(f"{character.name} has no layer, so it has no offsets to clear.")
        mixer.clear_offsets(context.scene, character, first, last, self.control)
