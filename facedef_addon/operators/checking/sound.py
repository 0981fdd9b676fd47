"""A take's sound and its visemes on the timeline."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from facedef import FaceDefError

from ...animation.timing import Timing
from ...character.selection import active_layer
from ...properties.scene import VISEME_MARKERS
from ...properties.take import WITH_SOUND
from ..base import QuickOperator, is_ready
from .compare import chosen


def add_sound(scene: bpy.types.Scene, entry: Any, layer: Any) -> None:
    from ...animation import takes
    from ...shot import sound

    take = takes.load(entry)
    path = sound.file_of(entry, take)
    entry.audio = sound.add(scene, path, take, Timing.of(layer).played(0.0))
    if entry.audio is None:
        raise FaceDefError(f"{path.name} has no sound that Blender can play.")
    sound.follow_layers(scene)


class SoundOperator(QuickOperator):
    take: StringProperty(name="Take", description="By default the highlighted layer's", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not any(take.kind in WITH_SOUND for take in context.scene.facedef.takes):
            cls.poll_message_set("Track a video or a voice first")
            return False
        return is_ready(cls, context)


class FACEDEF_OT_add_sound(SoundOperator):
    """Put the take's sound on the timeline, where it stays and moves with its layer"""

    bl_idname = "facedef.add_sound"
    bl_label = "Add Sound"

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import sound

        scene = context.scene
        shot = scene.facedef.shot
        entry, layer = chosen(context, self.take, WITH_SOUND)
        if entry.audio and sound.strips_of(scene, entry.audio):
            return
        if shot.take_uid == entry.uid and shot.audio:
            entry.audio = shot.audio
            shot.audio = None
            return
        if layer is None:
            raise FaceDefError(f"{entry.name} is not playing; put it on a character first.")
        add_sound(scene, entry, layer)


class FACEDEF_OT_remove_sound(SoundOperator):
    """Take the take's sound off the timeline. A comparison keeps it until it is closed"""

    bl_idname = "facedef.remove_sound"
    bl_label = "Remove Sound"

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import sound

        shot = context.scene.facedef.shot
        entry = chosen(context, self.take, WITH_SOUND)[0]
        audio = entry.audio
        entry.audio = None
        if audio and shot.take_uid == entry.uid:
            shot.audio = audio
        elif audio:
            sound.remove(context.scene, audio)


class FACEDEF_OT_show_visemes(QuickOperator):
    """Mark on the timeline where each of the highlighted layer's sounds begins"""

    bl_idname = "facedef.show_visemes"
    bl_label = "Show Visemes"

    show: BoolProperty(name="Show", default=True, options={"HIDDEN", "SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        from ...animation import layers
        from ...shot import timeline_markers

        layer = active_layer(context)
        if not self.show:
            timeline_markers.hide(context.scene, VISEME_MARKERS)
        elif layer is None:
            raise FaceDefError("Select a character that plays a take first.")
        elif not layers.take_of(layer).visemes[:, 1:].any():
            raise FaceDefError(
                f"{layer.take} has no visemes, since no speech was heard from this face; check Use Sound."
            )
        else:
            self.report({"INFO"}, f"{timeline_markers.show_visemes(context.scene, layer)} visemes are marked.")
