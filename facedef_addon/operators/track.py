"""Track Video."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty

from facedef import FaceDefError

from ..child import Child, stop_running
from ..scene.selection import character_of, selected_character
from .base import ChildOperator, Outcome, warn


class FACEDEF_OT_track_video(ChildOperator):
    """Make the selected character perform a video of a face. With nothing selected, add the built-in head"""

    bl_idname = "facedef.track_video"
    bl_label = "Track Video"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Video", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    # For scripts. What a call leaves out is taken from the panel.
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})
    rest_frame: IntProperty(name="Rest Frame", default=-1, min=-1, options={"HIDDEN", "SKIP_SAVE"})
    face: IntProperty(name="Face", min=0, options={"HIDDEN", "SKIP_SAVE"})
    lens: FloatProperty(name="Lens", default=36, options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def _setting(self, context: bpy.types.Context, name: str) -> Any:
        return getattr(self if self.properties.is_property_set(name) else context.scene.facedef, name)

    def job(self, context: bpy.types.Context) -> tuple[str, dict[str, Any]]:
        from ..scene.performing import check

        if not self.filepath:
            raise FaceDefError("No video was chosen.")
        character = selected_character(context)
        if character:
            check(character)
        # References to objects do not survive an undo, and the user may undo while the child runs.
        self._members = [item.session_uid for item in (character.owner, *character.meshes)] if character else []
        named = self.properties.is_property_set("rest_frame") or not context.scene.facedef.find_rest
        rest_frame = self._setting(context, "rest_frame") if named else -1
        return "track", {
            "path": bpy.path.abspath(self.filepath),
            "rest_frame": None if rest_frame < 0 else rest_frame,
            "face": self._setting(context, "face"),
            "lens": self._setting(context, "lens"),
        }

    def finish(self, context: bpy.types.Context, folder: Path) -> None:
        from facedef.take import Take

        from ..scene import builtin_head, performing, takes

        take = Take.load(folder / "take")
        with ExitStack() as on_failure:
            objects = [item for item in context.scene.objects if item.session_uid in self._members]
            if not self._members:
                objects = [builtin_head.add_head(context)]
                on_failure.callback(builtin_head.remove_head, objects[0])
            character = character_of(objects, context.scene)
            if character is None:
                raise FaceDefError("The character was deleted while the video was being tracked.")
            notes = performing.perform(context.scene, character, take, self._setting(context, "head_motion"))
            on_failure.pop_all()
        takes.store(context.scene, take, self.filepath)
        if not self._members:
            _show(context, objects[0])
        self.report({"INFO"}, f"{character.name} performs {take.source}: {len(take.times)} frames.")
        if lost := int((take.confidence == 0).sum()):
            notes.append(f"The face is not visible in {lost} of {len(take.times)} frames; they are bridged.")
        warn(self, notes)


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
