"""Exporting a character with its performance."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.output import Output, copy_of
from facedef.common.progress import Steps
from facedef.worker import jobs

from ...character.selection import Character, active_layer, character_of, selected_character
from ...properties.delivery import CLIPS, OPTIONS, ExportOptions
from ...properties.take import RELATIVE
from ..base import Outcome, ask_for_file, chosen_path, has_character, warn, with_suffix
from ..long_work import WorkerOperator

USD_SUFFIXES = ".usd", ".usda", ".usdc"  # beside .usdz


def draw_options(layout: bpy.types.UILayout, options: Any) -> None:
    layout.prop(options, "preset")
    layout.prop(options, "kind")
    column = layout.column(align=True)
    column.use_property_split = False
    column.prop(options, "clips")
    row = column.row()
    row.active = options.clips
    row.prop(options, "sound")
    column.prop(options, "perfect_sync" if options.kind == "VRMA" else "animation_only")


class FACEDEF_OT_export_character(ExportOptions, WorkerOperator):
    """Save the selected character with what it plays, for a game engine or another program"""

    bl_idname = "facedef.export_character"
    bl_label = "Export Character"
    first_stage = "Cutting the sound"

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default="*.glb;*.fbx;*.usd*;*.vrma", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    clips: BoolProperty(name="A Clip for Each Layer", description=CLIPS, options={"SKIP_SAVE"})
    start: IntProperty(name="Start Frame", min=0, options={"SKIP_SAVE"})
    end: IntProperty(name="End Frame", min=0, options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        character = selected_character(context)
        assert character is not None
        given = {name: getattr(self, name) for name in OPTIONS if self.properties.is_property_set(name)}
        for name in OPTIONS:
            setattr(self, name, given.get(name, getattr(context.scene.facedef.delivery, name)))
        self.clips &= active_layer(context) is not None
        self.interactive = True
        self.start, self.end = self._range(context.scene)
        return ask_for_file(self, context, default=f"{bpy.path.clean_name(character.name)}.{self.kind.lower()}")

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        draw_options(self.layout, self)
        if not self.clips:
            column = self.layout.column(align=True)
            column.prop(self, "start")
            column.prop(self, "end")

    def _range(self, scene: bpy.types.Scene) -> tuple[int, int]:
        given = self.properties.is_property_set
        return self.start if given("start") else scene.frame_start, self.end if given("end") else scene.frame_end

    def check(self, context: bpy.types.Context) -> bool:
        if self.kind == "USDZ" and Path(self.filepath).suffix.lower() in USD_SUFFIXES:
            return False
        return with_suffix(self, f".{self.kind.lower()}")

    def _clips(self, scene: bpy.types.Scene, character: Character) -> list[Any]:
        from ...animation import mixer, preview
        from ...delivery.clips import clips_of, whole_clip
        from ...delivery.presets import PRESETS

        preview.end(scene)
        mixer.catch_up(scene)
        if self.clips:
            limits = (self._limit(name) for name in ("start", "end"))
            return clips_of(scene, character, PRESETS[self.preset], *limits)
        start, end = self._range(scene)
        if end < start:
            raise FaceDefError(f"The end, frame {end}, is before the start, frame {start}.")
        return [whole_clip(scene, character, range(start, end + 1), PRESETS[self.preset])]

    def _limit(self, name: str) -> int | None:
        """Only a script can cut clips to a range."""
        return getattr(self, name) if self.properties.is_property_set(name) and not self.interactive else None

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from facedef.formats import kinds

        from ...animation.layers import digest
        from ...delivery.export import beside, files_for
        from ...delivery.sounds import sound_of

        path = chosen_path(self)
        character = selected_character(context)
        assert character is not None
        self._members = [item.session_uid for item in (character.owner, *character.meshes)]
        self._own_clips = self._clips(context.scene, character)
        self._digest = digest(context.scene, character.owner)
        self._files = [output.path for output in files_for(path, self._own_clips)]
        self._sounds: dict[Path, Output] = {}
        self._notes = []
        excerpts = []
        for number, clip in enumerate(self._own_clips if self.sound else ()):
            try:
                excerpt = sound_of(context.scene, character, clip, folder / f"{number}.wav")
            except FaceDefError as error:
                self._notes.append(f"{clip.name} is saved without its sound. {error}")
                continue
            if excerpt:
                self._sounds[Path(excerpt.file)] = Output(beside(path, clip, ".wav"), kinds.WAV, [Path(excerpt.source)])
                excerpts.append(excerpt)
        return [jobs.CutSounds(excerpts)] if excerpts else []

    def measure(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> Steps[None]:
        from ...animation.layers import digest, layers_of
        from ...delivery.export import Options, export
        from ...delivery.presets import PRESETS

        scene = context.scene
        members = {item.session_uid: item for item in scene.objects}
        character = character_of([members[uid] for uid in self._members if uid in members], scene)
        if character is None or digest(scene, character.owner) != self._digest:
            raise FaceDefError("The character was changed while FaceDef was working; try again.")
        options = Options(PRESETS[self.preset], self.animation_only, self.perfect_sync)
        self._notes += yield from export(scene, character, chosen_path(self), self._own_clips, options)
        if muted := [layer.take for layer in layers_of(scene, character.owner) if layer.mute and self.clips]:
            self.report({"INFO"}, f"Muted layers get no clip: {', '.join(muted)}.")

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ...common.curves import listed

        sounds = {file: output for file, output in self._sounds.items() if file.exists()}
        for file, output in sounds.items():
            output.write(copy_of(file))
        for name in OPTIONS if self.interactive and active_layer(context) else ():
            setattr(context.scene.facedef.delivery, name, getattr(self, name))
        names = [path.name for path in (*self._files, *(output.path for output in sounds.values()))]
        clips = f" Its clips: {listed([clip.name for clip in self._own_clips])}." * self.clips
        self.report({"INFO"}, f"Saved {listed(names)} in {self._files[0].parent}.{clips}")
        warn(self, self._notes)

    def stopped(self) -> str:
        return "Stopped. Files that were finished are kept."
