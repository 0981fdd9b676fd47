"""A scene of several lines: where a new take goes, and the scene's range."""

from typing import Any

import bpy
from bpy.props import IntProperty

from facedef import FaceDefError

from ...animation import timing
from ...character.selection import selected_character
from ...properties.take import WITH_SOUND
from ..base import QuickOperator, frame_timelines
from ..checking.sound import add_sound

EXISTING = (
    ("REPLACE", "Replace It", "Play the new take in its place. The earlier one stays under Takes"),
    ("MUTE", "Keep It, Muted", "Play the new take on a layer of its own, and mute the others"),
    ("MIX", "Mix Them", "Play the new take together with what plays now"),
    ("AFTER", "Play After It", "The new take follows the last layer, with a short crossfade"),
)
PLAYING_ON = "MIX", "AFTER"  # under which the earlier layers do


def is_past_the_layers(context: bpy.types.Context) -> bool:
    """Whether the playhead is beyond the end of the selected character's last layer."""
    character = selected_character(context)
    found = timing.range_of(context.scene.facedef.layers_of(character and character.owner))
    return found is not None and found[0] < found[1] < context.scene.frame_current


def settle_take(operator: Any, context: bpy.types.Context, owner: bpy.types.Object, uid: str) -> list[str]:
    """Once a new take plays. A line that follows or answers one with sound gets its own. Gives notes."""
    scene = context.scene
    follows = getattr(operator, "existing", "") == "AFTER"
    if follows or operator.interactive:
        timing.fit_unused_end(scene)
    playing = [layer for layer in scene.facedef.layers if not layer.mute]
    own = [layer for layer in playing if layer.character == owner]
    entries = {entry.uid: entry for entry in scene.facedef.takes}
    entry = entries[uid]
    sounding = {layer.character for layer in playing if layer.take_uid in entries and entries[layer.take_uid].audio}
    answers = operator.interactive and bool(sounding - {owner})
    if (answers or (follows and owner in sounding)) and not entry.audio and entry.kind in WITH_SOUND:
        try:
            add_sound(scene, entry, own[-1])
        except FaceDefError as error:
            return [str(error)]
    return []


class FACEDEF_OT_fit_range(QuickOperator):
    """Set the scene's frame range to that of the layers. Its end follows them until you set another"""

    bl_idname = "facedef.fit_range"
    bl_label = "Fit Scene to Layers"

    def run(self, context: bpy.types.Context) -> None:
        found = timing.range_of(context.scene.facedef.layers)
        if found is None:
            raise FaceDefError("No layer is playing.")
        context.scene.frame_start = found[0]
        timing.fit_end(context.scene)
        frame_timelines(context)


class FACEDEF_OT_go_to_frame(QuickOperator):
    """Go to this frame"""

    bl_idname = "facedef.go_to_frame"
    bl_label = "Go to Frame"
    bl_options = {"INTERNAL"}

    frame: IntProperty(options={"HIDDEN", "SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(self.frame)
