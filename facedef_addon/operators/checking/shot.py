"""Checking a take against its footage, and fixing it."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from facedef import FaceDefError

from ...properties.signals import quietly
from ...shot import views
from ..base import Outcome, QuickOperator, has_video_take, is_ready

if TYPE_CHECKING:
    from facedef.takes.take import Pin


def has_shot(operator: Any, context: bpy.types.Context) -> bool:
    if not (context.scene.facedef.shot.take_uid and context.scene.facedef.shot.camera):
        operator.poll_message_set("Compare a take with its footage first")
        return False
    return is_ready(operator, context)


class ShotOperator(QuickOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_shot(cls, context)


def _views(context: bpy.types.Context) -> list[bpy.types.Area]:
    areas = [area for area in context.screen.areas if area.type == "VIEW_3D"] if context.screen else []
    return [context.area] if context.area in areas else areas[:1]


def close_views(context: bpy.types.Context) -> None:
    for window in context.window_manager.windows:
        if window.scene == context.scene:
            views.close(window)


class FACEDEF_OT_setup_shot(ShotOperator):
    """Lay the take over its footage, with its camera and its sound"""

    bl_idname = "facedef.setup_shot"
    bl_label = "Set Up Shot"

    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_video_take(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from ...animation import takes
        from ...shot import setup

        scene = context.scene
        entry = takes.find(context.scene, self.take)
        with quietly(), ExitStack() as undo:
            setup.set_up(scene, entry, undo)
            undo.pop_all()
        close_views(context)
        for area in _views(context):
            area.spaces.active.shading.wireframe_color_type = "OBJECT"
            view = area.spaces.active.region_3d
            view.view_perspective = "CAMERA"
            view.view_camera_zoom = 12
            view.view_camera_offset = (0, 0)


class FACEDEF_OT_close_shot(ShotOperator):
    """Take the footage away, with its camera, sound and markers. The take keeps its fixes"""

    bl_idname = "facedef.close_shot"
    bl_label = "Close Shot"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.scene.facedef.shot.take_uid) and is_ready(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import setup

        apart = context.scene.facedef.shot.apart
        setup.close(context.scene)
        close_views(context)
        for view in (area.spaces.active.region_3d for area in _views(context) if not apart):
            view.view_perspective = "PERSP" if view.view_perspective == "CAMERA" else view.view_perspective


class FACEDEF_OT_next_doubt(ShotOperator):
    """Go to the next stretch in which the tracker is unsure"""

    bl_idname = "facedef.next_doubt"
    bl_label = "Next Doubtful"
    bl_options = set()

    def run(self, context: bpy.types.Context) -> None:
        from facedef.takes.fixes import doubtful_stretches

        from ...shot import setup

        scene = context.scene
        take = setup.current(context.scene)[1]
        if doubts := setup.stretches(scene, take, doubtful_stretches(take)):
            first, last = next((ends for ends in doubts if ends[0] > scene.frame_current), doubts[0])
            scene.frame_set(first)
            self.report({"INFO"}, f"From frame {first} to {last}, the face is lost, covered or fits badly.")
        else:
            self.report({"INFO"}, "No stretch is doubtful.")


class FACEDEF_OT_add_pin(ShotOperator):
    """Say where a landmark belongs in the current frame"""

    bl_idname = "facedef.add_pin"
    bl_label = "Add Pin"

    landmark: IntProperty(name="Landmark", min=0, max=477)
    x: FloatProperty(name="X", description="Pixels from the footage's left edge")
    y: FloatProperty(name="Y", description="Pixels from its top edge")

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import fixes, setup

        fixes.put_pin(
            setup.current(context.scene)[0], fixes.current_frame(context.scene), self.landmark, (self.x, self.y)
        )


class FACEDEF_OT_ignore_range(ShotOperator):
    """Throw away what was tracked in some frames, and bridge them from their neighbours"""

    bl_idname = "facedef.ignore_range"
    bl_label = "Ignore Frames"

    start: IntProperty(name="Start")
    end: IntProperty(name="End")
    part: EnumProperty(
        name="Part",
        items=(
            ("ALL", "Face and Head", "For frames in which the face is lost"),
            ("MOUTH", "Mouth", "With the jaw and the cheeks, as under a hand. The eyes and the head play on"),
            ("EYES", "Eyelids", ""),
            ("GAZE", "Gaze", ""),
            ("BROWS", "Brows", ""),
        ),
        options={"SKIP_SAVE"},
    )
    remove_pins: BoolProperty(
        name="Remove Pins There",
        description="Also remove the pins in these frames, which would otherwise twist the head",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        from facedef.takes.fixes import doubtful_stretches

        from ...shot import setup

        scene = context.scene
        now = context.scene.frame_current
        take = setup.current(scene)[1]
        around = (ends for ends in setup.stretches(scene, take, doubtful_stretches(take)) if ends[0] <= now <= ends[1])
        self.start, self.end = next(around, (now, now))
        self.remove_pins = True
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for name in ("start", "end", "part"):
            self.layout.prop(self, name)
        if self._pins_there(context):
            self.layout.prop(self, "remove_pins")

    def _frames(self, context: bpy.types.Context) -> list[int]:
        """Of the take."""
        from ...shot import setup

        frames = setup.scene_frames(context.scene, setup.current(context.scene)[1])
        first, last = sorted((self.start, self.end))
        return list(((frames >= first - 0.5) & (frames <= last + 0.5)).nonzero()[0].tolist())

    def _pins_there(self, context: bpy.types.Context) -> list["Pin"]:
        from ...shot import fixes, setup

        frames = self._frames(context) if self.part == "ALL" else []
        return [pin for pin in fixes.pins_of(setup.current(context.scene)[0]) if pin.frame in frames]

    def run(self, context: bpy.types.Context) -> None:
        from facedef.takes.fixes import fixed
        from facedef.takes.take import Ignored

        from ...shot import fixes, setup

        entry, take = setup.current(context.scene)
        frames = self._frames(context)
        if not frames:
            raise FaceDefError(f"{entry.name} does not play between frames {self.start} and {self.end}.")
        unwanted = self._pins_there(context) if self.remove_pins else []
        pins = [pin for pin in fixes.pins_of(entry) if pin not in unwanted]
        ignored = Ignored(frames[0], frames[-1], "" if self.part == "ALL" else self.part.lower())
        fixes.renew(context.scene, entry, fixed(take, pins, [*fixes.ranges_of(entry), ignored]))


class FACEDEF_OT_remove_fix(ShotOperator):
    """Remove this fix, and go back to what was tracked there"""

    bl_idname = "facedef.remove_fix"
    bl_label = "Remove Fix"

    pin: IntProperty(name="Pin", description="Its index", default=-1, options={"HIDDEN", "SKIP_SAVE"})
    ignored: IntProperty(name="Range", description="Its index", default=-1, options={"HIDDEN", "SKIP_SAVE"})

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import fixes, setup

        entry = setup.current(context.scene)[0]
        fixes_of, index = (entry.pins, self.pin) if self.pin >= 0 else (entry.ignored, self.ignored)
        if not 0 <= index < len(fixes_of):
            raise FaceDefError(f"{entry.name} has no such fix.")
        fixes_of.remove(index)
        fixes.refine(context.scene, entry)


class FACEDEF_OT_refine(ShotOperator):
    """Make the take follow its pins. The video is not tracked again"""

    bl_idname = "facedef.refine"
    bl_label = "Refine"

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import fixes, setup

        fixes.refine(context.scene, setup.current(context.scene)[0])
