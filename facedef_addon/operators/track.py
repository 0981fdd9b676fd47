"""Track Video."""

import json
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from facedef.common.defaults import SOUND_SUFFIXES
from facedef.common.errors import FaceDefError, SeveralFacesError, UnseenError
from facedef.worker import jobs

from ..animation.timing import rate_of
from ..character.selection import Character, active_layer, selected_character
from ..common.work import stop_paused
from ..common.worker_process import WorkerProcess, stop_running
from ..properties.take import RELATIVE
from .base import Outcome, ask_for_file, chosen_path, frame_timelines, is_ready, open_sidebar, show, warn
from .character import CharacterOperator, new_head
from .checking.compare import compare
from .checking.sound import add_sound
from .polishing import actors
from .polishing.lines import EXISTING, PLAYING_ON, is_past_the_layers, settle_take

if TYPE_CHECKING:
    from ..animation.baking import Baker
    from ..animation.binding_job import RequiredShapes


class TrackingOperator(CharacterOperator):
    """Makes a take from footage, for the selected character or else for a new built-in head."""

    model: StringProperty(name="Model", options={"HIDDEN", "SKIP_SAVE"})
    performer: StringProperty(name="Performer", options={"HIDDEN", "SKIP_SAVE"})
    lens: FloatProperty(name="Lens", default=36, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def target(self, context: bpy.types.Context) -> Character | None:
        """The panel has said that a faceless mesh gives way to the built-in head. A script gets the error."""
        character = super().target(context)
        return None if character and character.is_faceless and self.interactive else character

    def solving(self, context: bpy.types.Context, folder: Path, marked: bool = False) -> jobs.Solving:
        """The model, the lens and the performer, for the worker. A `marked` face does without the panel's performer."""
        from ..animation import performers

        panel = context.scene.facedef
        self._from_file = False
        given = self.properties.is_property_set("lens") or not panel.find_lens
        model = bpy.path.abspath(self.setting("model", panel)) or None
        lens = self.setting("lens", panel) if given else None
        performer = None
        if name := self.performer if marked else self.setting("performer", panel):
            self._from_file = name not in panel.performers and self.properties.is_property_set("performer")
            file = bpy.path.abspath(name) if self._from_file else performers.write_for_job(context.scene, name, folder)
            performer = str(file)
        return jobs.Solving(model, performer, lens)

    def performing(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> "Baker":
        return self.baker(context, folder, undo) if self._members else new_head(context, undo)

    def keep(
        self,
        context: bpy.types.Context,
        folder: Path,
        undo: ExitStack,
        baker: "Baker",
        video: str,
        sliders: dict[str, float],
        existing: str,
    ) -> list[str]:
        """Store the worker's take, and play it on the character. `existing` is one of EXISTING. Gives notes."""
        import numpy as np

        from facedef.takes.fixes import doubtful_stretches
        from facedef.takes.take import Take

        from ..animation import keying, layers, performers, takes

        take = Take.load(folder / "take")
        scene = context.scene
        picture = np.load(folder / "thumbnail.npy") if (folder / "thumbnail.npy").exists() else None
        uid = takes.store_undoably(scene, take, undo, video if take.filming else "", picture).uid
        if take.performer and self._from_file:
            performers.store(scene, take.performer, undo)
        layers.put_on(scene, baker.body.character.owner, uid, existing, undo, **sliders)
        end = scene.frame_end
        notes = keying.bake(baker, scene)
        notes += settle_take(self, context, baker.body.character.owner, uid)
        if self._modal and scene.frame_end != end:
            frame_timelines(context)
        if not self._members:
            show(context, baker.body.character.owner)
        if take.sound and not (take.filming or takes.by_uid(scene, uid).audio):  # a voice cannot be judged without it
            try:
                add_sound(scene, takes.by_uid(scene, uid), layers.layer_of(scene, uid))
            except FaceDefError as error:
                notes.append(str(error))
        elif (
            take.filming and self.interactive and scene.facedef.shot.portrait
        ):  # or the earlier footage would play beside the new take
            try:
                compare(context, takes.by_uid(scene, uid), baker.body.character)
            except FaceDefError as error:
                notes.append(str(error))
        if lost := int((take.confidence == 0).sum()):
            notes.append(f"The face is not visible in {lost} of {len(take.times)} frames; they are bridged.")
        if doubts := len(doubtful_stretches(take)):
            notes.append(f"The tracker is unsure in {doubts} place{'s' * (doubts > 1)}; compare it with the footage.")
        self.report({"INFO"}, f"{baker.body.character.name} performs {take.source}: {len(take.times)} frames.")
        return notes


class FACEDEF_OT_track_video(TrackingOperator):
    """Make the selected character perform a video or speak a voice. With nothing selected, add the built-in head"""

    bl_idname = "facedef.track_video"
    bl_label = "Track Video"

    filepath: StringProperty(name="Video", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_sound: BoolProperty(default=True, options={"HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    head_motion: BoolProperty(name="Head Motion", default=True, options={"HIDDEN", "SKIP_SAVE"})
    head_translation: BoolProperty(name="Translation", options={"HIDDEN", "SKIP_SAVE"})
    rest_frame: IntProperty(name="Rest Frame", default=-1, min=-1, options={"HIDDEN", "SKIP_SAVE"})
    face: IntProperty(name="Face", min=0, options={"HIDDEN", "SKIP_SAVE"})
    start: IntProperty(name="Start", min=0, options={"HIDDEN", "SKIP_SAVE"})
    end: IntProperty(name="End", default=-1, min=-1, options={"HIDDEN", "SKIP_SAVE"})
    sound: BoolProperty(name="Use Sound", default=True, options={"HIDDEN", "SKIP_SAVE"})
    sound_file: StringProperty(name="Recording", options={"HIDDEN", "SKIP_SAVE"})
    marks: StringProperty(name="Marks", options={"HIDDEN", "SKIP_SAVE"})
    clicks: StringProperty(description="The marks themselves, as JSON", options={"HIDDEN", "SKIP_SAVE"})

    existing: EnumProperty(name="Existing Layers", items=EXISTING, options={"HIDDEN", "SKIP_SAVE"})

    faceless = ""  # the last video, if no face was found in it; the panel offers to mark it
    watched = ""  # the last video

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        given = properties.is_property_set("existing")
        return next(text for name, _, text in EXISTING if name == properties.existing) if given else ""

    def answers(self, error: FaceDefError) -> bool:
        if isinstance(error, SeveralFacesError):
            actors.offer(self, error.pictures)
            return True
        if not isinstance(error, UnseenError):
            return False
        FACEDEF_OT_track_video.faceless = str(chosen_path(self))
        if not self.interactive or bpy.app.background:
            return False
        bpy.context.window_manager.popup_menu(
            _offer, title=f"No face was found in {chosen_path(self).name}", icon="INFO"
        )
        return True

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        playing = playing_already(context)
        if self.filepath:  # it was dropped
            open_sidebar(context.area)
        if is_past_the_layers(context) and not self.properties.is_property_set("existing"):
            self.existing = "AFTER"
        if not playing or self.properties.is_property_set("existing") or bpy.app.background:
            return ask_for_file(self, context)
        context.window_manager.popup_menu(
            partial(_choices, self.filepath, face=self.face), title=f"Playing already: {', '.join(playing)}"
        )
        return {"CANCELLED"}

    def needs(self, context: bpy.types.Context, character: Character) -> "list[RequiredShapes | None]":
        from ..animation.binding_job import required_by_layers

        mixed = required_by_layers(context.scene, character, self.chosen_drive(character))
        return [None, *mixed * (self.existing in PLAYING_ON)]

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        panel = context.scene.facedef
        named = self.properties.is_property_set("rest_frame") or not panel.find_rest
        rest_frame = self.setting("rest_frame", panel) if named else -1
        start, end = (self.setting(name, panel if panel.use_range else self) for name in ("start", "end"))
        # An image sequence plays at the scene's rate, as it does in Blender
        clip = jobs.Clip(str(chosen_path(self)), start, None if end < 0 else end, rate_of(context.scene))
        marks = marks_for_job(self)
        solving = self.solving(context, folder, bool(marks))
        track = jobs.Track(
            clip,
            solving,
            marks,
            None if rest_frame < 0 else rest_frame,
            self.setting("face", panel),
            self._sound(panel),
        )
        FACEDEF_OT_track_video.faceless = ""
        FACEDEF_OT_track_video.watched = clip.path
        shown = (self.interactive and active_layer(context)) or panel
        self._sliders = {
            "head": float(self.setting("head_motion", shown)),
            "translation": float(self.setting("head_translation", shown)),
        }
        job = [*super().job(context, folder), track]
        if self.interactive and not (marks or track.face or chosen_path(self).suffix.lower() in SOUND_SUFFIXES):
            job.append(jobs.FindPeople(clip))
        return job

    def _sound(self, panel: Any) -> bool | str:
        """A voice alone needs none of the panel's options for a video's sound."""
        source = self if chosen_path(self).suffix.lower() in SOUND_SUFFIXES else panel
        recording = self.setting("sound_file", source)
        is_wanted = self.sound if self.properties.is_property_set("sound_file") else self.setting("sound", source)
        return bool(is_wanted) and (bpy.path.abspath(recording) if recording else True)

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        baker = self.performing(context, folder, undo)
        warn(self, self.keep(context, folder, undo, baker, self.filepath, self._sliders, self.existing))


def playing_already(context: bpy.types.Context) -> list[str]:
    """The takes that another would take the place of."""
    character = selected_character(context)
    return [each.take for each in context.scene.facedef.layers_of(character and character.owner) if not each.mute]


def _choices(filepath: str, menu: bpy.types.Menu, context: bpy.types.Context, face: int = 0) -> None:
    menu.layout.operator_context = "INVOKE_DEFAULT"
    for name, label, _ in EXISTING:
        button = menu.layout.operator("facedef.track_video", text=label)
        button.existing = name
        button.filepath = filepath
        if face:
            button.face = face


def _offer(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator_context = "INVOKE_DEFAULT"
    menu.layout.label(text="A mask, a puppet or an animal is tracked from a few clicks.")
    menu.layout.operator("facedef.mark_face", text="Mark the Face").filepath = FACEDEF_OT_track_video.faceless


def marks_for_job(operator: Any) -> Any:
    return json.loads(operator.clicks) if operator.clicks else bpy.path.abspath(operator.marks) or None


class FACEDEF_OT_stop(bpy.types.Operator):
    """Stop the work and leave the scene as it is"""

    bl_idname = "facedef.stop"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    keep: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})
    mark: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        if properties.mark:
            return "Stop looking for a face, and click its markers instead"
        return "End the track here, and keep the frames that it has" if properties.keep else ""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return WorkerProcess.running is not None

    def execute(self, context: bpy.types.Context) -> Outcome:
        if self.keep and WorkerProcess.running:
            WorkerProcess.running.order(jobs.Enough())
        else:
            stop_paused()
            stop_running()
        if self.mark and bpy.ops.facedef.mark_face.poll():
            bpy.ops.facedef.mark_face("INVOKE_DEFAULT", filepath=FACEDEF_OT_track_video.watched)
        return {"FINISHED"}
