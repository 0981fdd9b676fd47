"""The highlighted layer's blinks. Frames are the scene's."""

import bpy
from bpy.props import BoolProperty, IntProperty

from ...character.selection import active_layer
from ...properties.scene import BLINK_MARKERS
from ..base import Outcome
from ..mixer import LayerOperator


class BlinkOperator(LayerOperator):
    frame: IntProperty(name="From Frame", description="By default the current one", options={"HIDDEN", "SKIP_SAVE"})

    def chosen_frame(self, context: bpy.types.Context) -> int:
        return int(self.frame if self.properties.is_property_set("frame") else context.scene.frame_current)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        from ...shot import timeline_markers

        outcome = self.execute(context)
        if "FINISHED" in outcome and BLINK_MARKERS not in context.scene:
            timeline_markers.show_blinks(context.scene)
        return outcome


class FACEDEF_OT_add_blink(BlinkOperator):
    """Let the highlighted layer blink in the current frame"""

    bl_idname = "facedef.add_blink"
    bl_label = "Add Blink"

    def run(self, context: bpy.types.Context) -> None:
        from ...animation.polish import blinks

        blinks.add(active_layer(context), self.chosen_frame(context))


class FACEDEF_OT_remove_blink(BlinkOperator):
    """Keep the eyes open through this blink"""

    bl_idname = "facedef.remove_blink"
    bl_label = "Remove Blink"

    def run(self, context: bpy.types.Context) -> None:
        from ...animation.polish import blinks

        blinks.remove(active_layer(context), self.chosen_frame(context))


class FACEDEF_OT_move_blink(BlinkOperator):
    """Move this blink to another frame"""

    bl_idname = "facedef.move_blink"
    bl_label = "Move Blink"

    to: IntProperty(name="To Frame", options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.properties.is_property_set("to") or bpy.app.background:
            return super().invoke(context, event)
        self.to = self.frame = self.chosen_frame(context)
        return context.window_manager.invoke_props_dialog(self, title=f"Move the Blink at {self.frame}")

    def run(self, context: bpy.types.Context) -> None:
        from ...animation.polish import blinks

        to = self.to if self.properties.is_property_set("to") else context.scene.frame_current
        blinks.move(active_layer(context), self.chosen_frame(context), to)


class FACEDEF_OT_show_blinks(LayerOperator):
    """Mark the blinks on the timeline. The markers follow the layers"""

    bl_idname = "facedef.show_blinks"
    bl_label = "Show Blinks"

    show: BoolProperty(name="Show", default=True, options={"HIDDEN", "SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import timeline_markers

        if self.show:
            timeline_markers.show_blinks(context.scene)
        else:
            timeline_markers.hide(context.scene, BLINK_MARKERS)
