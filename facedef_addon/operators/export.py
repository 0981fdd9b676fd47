"""Exporting a character with its performance, through Blender's own exporters."""

from contextlib import ExitStack

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from facedef import FaceDefError

from ..character.selection import selected_character
from ..properties.take import RELATIVE
from .base import Outcome, QuickOperator, ask_for_file, chosen_path, has_character, with_suffix

# By default both exporters write each action as an animation of its own, which parts the face from the head's motion.
ONE_ANIMATION: dict[str, tuple[str, dict[str, object]]] = {
    ".glb": ("gltf", {"export_animation_mode": "SCENE", "export_anim_scene_split_object": False}),
    ".fbx": ("fbx", {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False, "add_leaf_bones": False}),
}


def _set_range(scene: bpy.types.Scene, start: int, end: int) -> None:
    scene.frame_start, scene.frame_end = start, end


class FACEDEF_OT_export_character(QuickOperator):
    """Save the selected character alone, with what it plays as one animation"""

    bl_idname = "facedef.export_character"
    bl_label = "Export Character"
    bl_options = set()

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default="*.glb;*.fbx", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    kind: EnumProperty(name="Format", items=(("GLB", "glTF", ""), ("FBX", "FBX", "")), options={"HIDDEN"})
    start: IntProperty(name="Start Frame", min=0, options={"SKIP_SAVE"})
    end: IntProperty(name="End Frame", min=0, options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        character = selected_character(context)
        assert character is not None
        self.start, self.end = self._range(context.scene)
        return ask_for_file(self, context, default=f"{bpy.path.clean_name(character.name)}.{self.kind.lower()}")

    def _range(self, scene: bpy.types.Scene) -> tuple[int, int]:
        given = self.properties.is_property_set
        return self.start if given("start") else scene.frame_start, self.end if given("end") else scene.frame_end

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, f".{self.kind.lower()}")

    def run(self, context: bpy.types.Context) -> None:
        from facedef.common.atomic import replacing

        from ..animation import mixer, preview

        path, character = chosen_path(self), selected_character(context)
        assert character is not None
        if path.suffix.lower() not in ONE_ANIMATION:
            raise FaceDefError(f"{path.name} should end in .glb or .fbx.")
        scene, (start, end) = context.scene, self._range(context.scene)
        if end < start:
            raise FaceDefError(f"The end, frame {end}, is before the start, frame {start}.")
        exporter, settings = ONE_ANIMATION[path.suffix.lower()]
        preview.end(scene)
        mixer.catch_up(scene)
        members = {character.armature, *character.meshes}
        with ExitStack() as restore, replacing(path) as partial:
            restore.callback(_set_range, scene, scene.frame_start, scene.frame_end)
            _set_range(scene, start, end)
            for item in context.view_layer.objects:
                restore.callback(item.select_set, item.select_get())
                item.select_set(item in members)
            try:
                getattr(bpy.ops.export_scene, exporter)(filepath=str(partial), use_selection=True, **settings)
            except AttributeError:
                raise FaceDefError(
                    f"Blender's {path.suffix} exporter is off; enable it under Preferences > Add-ons."
                ) from None
            except RuntimeError as error:
                raise FaceDefError(
                    f"Blender cannot export {path.name}: {str(error).strip().splitlines()[-1]}"
                ) from None
        self.report({"INFO"}, f"Saved {path}.")
