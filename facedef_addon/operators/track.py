"""Track Video."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty

from facedef import FaceDefError

from ..child import Child, stop_running
from ..scene.selection import Character
from .base import Outcome, is_ready, warn
from .character import CharacterOperator

if TYPE_CHECKING:
    from ..scene.performing import Player


class FACEDEF_OT_track_video(CharacterOperator):
    """Make the selected character perform a video of a face. With nothing selected, add the built-in head"""

    bl_idname = "facedef.track_video"
    bl_label = "Track Video"

    filepath: StringProperty(name="Video", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})
    rest_frame: IntProperty(name="Rest Frame", default=-1, min=-1, options={"HIDDEN", "SKIP_SAVE"})
    face: IntProperty(name="Face", min=0, options={"HIDDEN", "SKIP_SAVE"})
    lens: FloatProperty(name="Lens", default=36, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def job(self, context: bpy.types.Context, folder: Path) -> dict[str, Any]:
        if not self.filepath:
            raise FaceDefError("No video was chosen.")
        panel = context.scene.facedef
        named = self.properties.is_property_set("rest_frame") or not panel.find_rest
        rest_frame = self.setting("rest_frame", panel) if named else -1
        track = {"path": bpy.path.abspath(self.filepath), "rest_frame": None if rest_frame < 0 else rest_frame}
        return super().job(context, folder) | {
            "track": track | {name: self.setting(name, panel) for name in ("face", "lens")}
        }

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.take import Take

        from ..scene import takes

        take, scene = Take.load(folder / "take"), context.scene
        player = self.player(context, folder, undo) if self._members else _new_head(context, undo)
        notes = player.perform(scene, takes.free_name(scene, take), take, self.setting("head_motion", scene.facedef))
        takes.store(scene, take, self.filepath)
        if not self._members:
            _show(context, player.body.character.owner)
        if lost := int((take.confidence == 0).sum()):
            notes.append(f"The face is not visible in {lost} of {len(take.times)} frames; they are bridged.")
        self.report({"INFO"}, f"{player.body.character.name} performs {take.source}: {len(take.times)} frames.")
        warn(self, notes)


def _new_head(context: bpy.types.Context, undo: ExitStack) -> "Player":
    from ..scene import builtin_head
    from ..scene.body import read_body
    from ..scene.performing import Player

    item = builtin_head.add_head(context)
    undo.callback(builtin_head.remove_head, item)
    return Player(read_body(Character([item], None, [item])), undo, (None, None))


def _show(context: bpy.types.Context, item: bpy.types.Object) -> None:
    """Select a new head and frame it: at life size it is a speck in the default view."""
    item.select_set(True)
    context.view_layer.objects.active = item
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if area.type == "VIEW_3D" and (view := area.spaces.active.region_3d).view_perspective != "CAMERA":
            view.view_location, view.view_distance = item.location, 2.6 * max(item.dimensions)
            view.view_rotation = (0.7071, 0.7071, 0, 0)  # from the front


class FACEDEF_OT_stop(bpy.types.Operator):
    """Stop the work and leave the scene as it is"""

    bl_idname = "facedef.stop"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return Child.running is not None

    def execute(self, context: bpy.types.Context) -> Outcome:
        stop_running()
        return {"FINISHED"}
