"""The buttons of Teach."""

from contextlib import ExitStack
from dataclasses import replace

import bpy
from bpy.props import IntProperty

from facedef import FaceDefError

from ...character.selection import selected_character
from ..base import QuickOperator, is_ready, warn, with_warnings
from ..performers import PerformerOperator


class LessonOperator(QuickOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        character = selected_character(context)
        if context.scene.facedef.pupil(character.owner if character else None)[0] is None:
            cls.poll_message_set("Select a character that plays a take")
            return False
        return is_ready(cls, context)


class FACEDEF_OT_teach(LessonOperator):
    """Make the face look as it is posed or pinned now, in this frame and in every frame that looks like it"""

    bl_idname = "facedef.teach"
    bl_label = "Teach"

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import lessons

        share, notes = lessons.teach(context.scene)
        self.report({"INFO"}, f"Taught. {share:.0%} of the take looks alike, and follows.")
        character = selected_character(context)
        warn(self, notes + list(filter(None, [character.owner.facedef.mix_note if character else ""])))


class FACEDEF_OT_suggest_lesson(LessonOperator):
    """Go to the frame that is most worth teaching next"""

    bl_idname = "facedef.suggest_lesson"
    bl_label = "Suggest a Frame"
    bl_options = set()

    def run(self, context: bpy.types.Context) -> None:
        from facedef.takes.teaching import next_lesson

        from ...animation import layers, takes
        from ...shot import lessons

        entry, layer = lessons.pupil(context.scene)
        own = layers.for_mixer(layer, "") if layer else None
        frame = next_lesson(takes.load(entry), own.trim if own else (0.0, 0.0))
        context.scene.frame_set(round(lessons.scene_frame(context.scene, frame)))


class FACEDEF_OT_show_lesson(LessonOperator):
    """Go to this lesson's frame"""

    bl_idname = "facedef.show_lesson"
    bl_label = "Show Lesson"
    bl_options = {"INTERNAL"}

    frame: IntProperty(name="Frame", description="Of the take, from 0", min=0)

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import lessons

        context.scene.frame_set(round(lessons.scene_frame(context.scene, self.frame)))


class FACEDEF_OT_remove_lesson(LessonOperator):
    """Remove this lesson, and all that the take has learned from it"""

    bl_idname = "facedef.remove_lesson"
    bl_label = "Remove Lesson"

    frame: IntProperty(name="Frame", description="Of the take, from 0", min=0)

    def run(self, context: bpy.types.Context) -> None:
        from ...shot import lessons

        lessons.remove(context.scene, self.frame)


class FACEDEF_OT_keep_lessons(LessonOperator):
    """Keep these lessons with the performer, so that their next take starts right"""

    bl_idname = "facedef.keep_lessons"
    bl_label = "Keep with Performer"

    def run(self, context: bpy.types.Context) -> None:
        from facedef.takes.teaching import learned
        from facedef.workflows.performer_from_take import taught_performer

        from ...animation import performers, takes
        from ...shot import lessons

        scene = context.scene
        entry = lessons.pupil(context.scene)[0]
        take = takes.load(entry)
        if not take.lessons:
            raise FaceDefError(f"{entry.name} has no lessons to keep.")
        with with_warnings(self):
            person = taught_performer(take, entry.name)
        if name := performers.find(scene, person):
            performers.put(scene, name, learned(performers.load(scene, name), take))
        elif take.performer is None and scene.facedef.performer in scene.facedef.performers:
            chosen = scene.facedef.performer
            raise FaceDefError(f"{entry.name} was tracked without {chosen}; use Give Performer to Take first.")
        else:
            name = performers.store(scene, person, ExitStack())
        scene.facedef.performer = name
        self.report({"INFO"}, f"{name} has the lessons, and is the performer for Track Video.")


class FACEDEF_OT_forget_lessons(PerformerOperator):
    """Remove the lessons that are kept with the chosen performer. Their takes stay as they are"""

    bl_idname = "facedef.forget_lessons"
    bl_label = "Forget Performer's Lessons"

    def run(self, context: bpy.types.Context) -> None:
        from ...animation import performers

        scene = context.scene
        name = context.scene.facedef.performer
        performers.put(scene, name, replace(performers.load(scene, name), lessons=None))
