"""Takes in and out of the .blend file."""

import os
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import SOUND_SUFFIXES, TAKE_SUFFIXES, VIDEO_SUFFIXES
from facedef.common.output import Output

from ...animation.timing import rate_of
from ...character.selection import active_layer, selected_character
from ...properties.take import RELATIVE
from ..base import Outcome, ask_for_file, chosen_path, reporting, warn, with_suffix, with_warnings
from ..checking.shot import close_views
from ..polishing.lines import EXISTING, is_past_the_layers


class FACEDEF_OT_remove_take(bpy.types.Operator):
    """Remove the highlighted take and its layers from this file. Animation that was made from it stays"""

    bl_idname = "facedef.remove_take"
    bl_label = "Remove Take"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.scene.facedef.active_take < len(context.scene.facedef.takes)

    def execute(self, context: bpy.types.Context) -> Outcome:
        from ...animation import layers, takes
        from ...shot import setup

        settings = context.scene.facedef
        if settings.shot.take_uid == settings.takes[settings.active_take].uid:
            setup.close(context.scene)
            close_views(context)
        layers.forget_take(context.scene, settings.takes[settings.active_take].uid)
        takes.remove(context.scene, settings.active_take)
        settings.active_take = min(settings.active_take, len(settings.takes) - 1)
        return {"FINISHED"}


class FACEDEF_OT_import_take(bpy.types.Operator):
    """Add a saved take, or a capture of Live Link Face, Audio2Face, MediaPipe, Face Cap, VRM or MMD"""

    bl_idname = "facedef.import_take"
    bl_label = "Import Take"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Take", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=";".join(f"*{suffix}" for suffix in TAKE_SUFFIXES), options={"HIDDEN"})
    perform: BoolProperty(name="Put on Selected Character", options={"SKIP_SAVE"})
    existing: EnumProperty(name="What Plays", items=EXISTING, options={"SKIP_SAVE"})
    calibrate: BoolProperty(
        name="Calibrate Rest Face", description="Take away what an iPhone reads on a resting face", default=True
    )
    rest_frame: IntProperty(
        name="Rest Frame",
        description="A row with a relaxed face, counted from 0. With -1 the rest face is estimated",
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )
    rest_file: StringProperty(
        name="Rest Take",
        description="The name of a CSV in the same folder, in which the face only rests",
        options={"SKIP_SAVE"},
    )
    mirror: BoolProperty(name="Mirror", description="Swap left and right")
    frame_rate: FloatProperty(
        name="Frame Rate", description="Of a capture without times. 0 is the scene's", min=0, options={"SKIP_SAVE"}
    )
    find_sound: BoolProperty(
        name="Sound Beside It",
        description="Use a video or a sound of the same name, which adds f, v and the tongue",
        options={"SKIP_SAVE"},
    )
    sound_file: StringProperty(name="Sound", options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.perform = selected_character(context) is not None
        self.find_sound = True
        if is_past_the_layers(context) and not self.properties.is_property_set("existing"):
            self.existing = "AFTER"
        return ask_for_file(self, context)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "perform")
        if self.perform and active_layer(context):
            self.layout.prop(self, "existing", text="")
        box = self.layout.box()
        box.label(text="Another Program's Capture")
        box.prop(self, "find_sound")
        box.prop(self, "frame_rate")
        box.prop(self, "mirror")
        box.prop(self, "calibrate")
        rest = box.column()
        rest.active = self.calibrate
        rest.use_property_split = True
        rest.prop(self, "rest_frame")
        rest.prop(self, "rest_file")

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting(self, lambda: self._load(context))

    def _load(self, context: bpy.types.Context) -> Outcome:
        from facedef.workflows.import_take import read_take

        from ...animation import takes

        path = chosen_path(self)
        rest = None
        if self.calibrate and (self.rest_file or self.rest_frame >= 0):
            rest = path.parent / bpy.path.abspath(self.rest_file) if self.rest_file else self.rest_frame
        with with_warnings(self):
            take = read_take(path, rest, self.calibrate, self.mirror, self.frame_rate or rate_of(context.scene))
        beside = path.with_name(Path(take.source).name or path.name)
        name = takes.store(context.scene, take, str(beside) if take.filming and os.path.isfile(beside) else "").name  # noqa: PTH113
        self.report({"INFO"}, f"{name}: {len(take.times)} frames, {take.times[-1]:.1f} s.")
        how = "INVOKE_DEFAULT" if self.options.is_invoke else "EXEC_DEFAULT"
        performs = self.perform and bpy.ops.facedef.bake.poll()
        sound = self.sound_file or (_sound_beside(path) if self.find_sound and not take.sound else "")
        try:
            if sound and context.scene.facedef.takes[name].kind == "WEIGHTS":
                bpy.ops.facedef.give_sound(how, take=name, filepath=sound, perform=performs, existing=self.existing)
            elif performs:
                bpy.ops.facedef.bake(how, take=name, existing=self.existing)
        except RuntimeError as error:
            warn(self, [str(error).removeprefix("Error: ").strip()])
        return {"FINISHED"}


def _sound_beside(capture: Path) -> str:
    """Live Link Face adds `_cal` or `_raw` to the name of a take's CSV."""
    stem = capture.stem.removesuffix("_cal").removesuffix("_raw")
    names = (stem + own for suffix in SOUND_SUFFIXES + VIDEO_SUFFIXES for own in (suffix, suffix.upper()))
    return next((str(path) for path in map(capture.with_name, names) if path.is_file()), "")


class FACEDEF_OT_export_take(bpy.types.Operator):
    """Save the highlighted take, or the selected character's mix, as a Live Link Face CSV or a .facetake"""

    bl_idname = "facedef.export_take"
    bl_label = "Export Take"

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default="*.facetake;*.csv", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    kind: EnumProperty(
        name="Format",
        items=(("CSV", "Live Link Face CSV", "For other programs"), ("FACETAKE", "FaceDef Take", "For other files")),
    )
    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})
    mix: BoolProperty(name="Mix", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Track a video or import a take first")
        return bool(context.scene.facedef.takes)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        settings = context.scene.facedef
        name = "mix" if self.mix else settings.highlighted_take().name
        return ask_for_file(self, context, default=f"{bpy.path.clean_name(name)}.{self.kind.lower()}")

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, f".{self.kind.lower()}")

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting(self, lambda: self._save(context))

    def _save(self, context: bpy.types.Context) -> Outcome:
        from facedef.formats import kinds
        from facedef.workflows.livelink import export_csv

        from ...animation import takes
        from ...animation.polish.weights import polished_take

        path = chosen_path(self)
        character = selected_character(context)
        if path.suffix.lower() not in (".csv", ".facetake"):
            raise FaceDefError(f"{path.name} should end in .csv or .facetake.")
        if not self.mix:
            take = takes.load(takes.find(context.scene, self.take))
        elif character:
            take = polished_take(context.scene, character)
        else:
            raise FaceDefError("Select the character whose mix is to be exported.")
        if path.suffix.lower() == ".csv":
            Output(path, kinds.CSV).write(lambda written: export_csv(take, written))
        else:
            take.save(path)
        self.report({"INFO"}, f"{path.name}: {len(take.times)} frames.")
        return {"FINISHED"}
