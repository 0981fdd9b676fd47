"""Seeing the result: the footage beside the character, its sound, and both as a video."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.output import Output, copy_of
from facedef.common.progress import Steps
from facedef.worker import jobs

from ...animation.timing import WHOLE_FRAME, Timing, played_range, rate_of
from ...character.selection import Character, active_layer, character_of, selected_character
from ...properties.signals import quietly
from ...properties.take import RELATIVE
from ...shot import views
from ..base import Outcome, QuickOperator, ask_for_file, chosen_path, has_video_take, with_suffix
from ..long_work import WorkerOperator


def chosen(context: bpy.types.Context, name: str, kinds: tuple[str, ...] = ("VIDEO",)) -> tuple[Any, Any]:
    """The take of that name, or else the one that the user is looking at; and a layer that plays it, if any."""
    from ...animation import layers, takes

    scene = context.scene
    character = selected_character(context)
    entry = takes.find(scene, name or scene.facedef.checked_take(active_layer(context)).name)
    if entry.kind not in kinds:
        raise FaceDefError(f"{entry.name} was not tracked from a video, so it has no footage.")
    own = [each for each in layers.playing(scene, character.owner) if each.take_uid == entry.uid] if character else []
    return entry, own[0] if own else layers.layer_of(scene, entry.uid)


def _player(scene: bpy.types.Scene, layer: Any) -> Character | None:
    there = layer and layer.character and layer.character.name in scene.objects
    return character_of([layer.character], scene) if there else None


def _view(context: bpy.types.Context) -> bpy.types.Area | None:
    areas = () if bpy.app.background else (views.character_area(context.screen), context.area, *context.screen.areas)
    return next((area for area in areas if area and area.type == "VIEW_3D"), None)


def compare(context: bpy.types.Context, entry: Any, character: Character | None) -> None:
    from facedef.takes.fixes import tracked
    from facedef.takes.showing import HEAD_ROOM, head_window

    from ...animation import takes
    from ...shot import portrait, setup

    scene = context.scene
    shot = context.scene.facedef.shot
    take = takes.load(entry)
    with quietly(), ExitStack() as undo:
        setup.set_up(scene, entry, undo, character.owner if character else None, apart=True)
        shot.portrait = portrait.add_camera(scene, character) if character else None
        shot.earlier_sync = scene.sync_mode
        scene.sync_mode = "AUDIO_SYNC"  # a slow rig drops frames, and keeps time
        if area := _view(context):
            lens = tracked(take)[1].camera
            (x, y), size = head_window(take)
            side = lens.height if shot.camera.data.sensor_fit == "VERTICAL" else lens.width
            footage = shot.camera, side, (x - lens.width / 2, lens.height / 2 - y, *size)
            views.show(context.window, area, footage, shot.portrait, HEAD_ROOM[0] / HEAD_ROOM[1])
        undo.pop_all()


class FootageOperator(QuickOperator):
    take: StringProperty(name="Take", description="By default the highlighted layer's", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_video_take(cls, context)


class FACEDEF_OT_compare(FootageOperator):
    """Show the footage and the character side by side, in step and with the sound. Space plays them"""

    bl_idname = "facedef.compare"
    bl_label = "Compare with Footage"

    def run(self, context: bpy.types.Context) -> None:
        entry, layer = chosen(context, self.take)
        compare(context, entry, _player(context.scene, layer))


class FACEDEF_OT_render_comparison(WorkerOperator):
    """Save an MP4 of the footage beside the character, shaded as in this view, with the sound"""

    bl_idname = "facedef.render_comparison"
    bl_label = "Render Comparison"

    filepath: StringProperty(name="Video", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default="*.mp4", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})
    height: IntProperty(name="Height", default=720, min=64, max=2160, subtype="PIXEL")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_video_take(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        name = self.take or context.scene.facedef.checked_take(active_layer(context)).name
        return ask_for_file(self, context, default=f"{bpy.path.clean_name(name)}_comparison.mp4")

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, ".mp4")

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        import numpy as np

        from facedef.formats import kinds

        from ...animation import layers, takes
        from ...shot.setup import video_of

        scene = context.scene
        path = chosen_path(self)
        entry, layer = chosen(context, self.take)
        if (character := _player(scene, layer)) is None:
            raise FaceDefError(f"{entry.name} is not playing; put it on a character first.")
        if path.suffix.lower() != ".mp4":
            raise FaceDefError(f"{path.name} should end in .mp4.")
        if path.resolve() in {Path(bpy.path.abspath(each.video)).resolve() for each in scene.facedef.takes}:
            raise FaceDefError(f"{path.name} is the footage of a take; choose another name.")
        self._output = Output(path, kinds.MP4)
        rate = rate_of(scene)
        times = layers.take_of(layer).times
        own = Timing.of(layer)
        first, last = played_range(layer, float(times[-1]))
        self._character = character
        self._frames = np.arange(first, last + WHOLE_FRAME)[:: 1 if own.played_pace > 0 else -1]
        if not len(self._frames):
            raise FaceDefError(f"{entry.name} is not playing; its strip in the NLA leaves it out.")
        moments = np.array([own.seconds(frame) for frame in self._frames])
        frames = np.interp(moments, times, np.arange(len(times))).round().astype(int)
        takes.write(entry, folder / "take")
        sound = float(moments[0]) if np.isclose(own.played_pace, rate) else None
        return [jobs.Compare(str(video_of(entry)), frames.tolist(), rate, sound, scene.facedef.shot.show_fit)]

    def sample(self, context: bpy.types.Context, folder: Path, job: jobs.Job) -> Steps[None]:
        from ...shot import portrait

        scene = context.scene
        area = _view(context)
        height = self.height // 2 * 2
        with ExitStack() as cleanup:
            camera = portrait.add_camera(scene, self._character)
            cleanup.callback(bpy.data.batch_remove, [camera, camera.data])
            shutter = cleanup.enter_context(
                portrait.as_in_view(scene, camera, area, height)
                if area
                else portrait.by_cycles(scene, camera, self._character, height)
            )
            for number, frame in enumerate(self._frames):
                yield "Rendering", number / len(self._frames)
                shutter(frame, folder / f"{number}.jpg")

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        self._output.write(copy_of(folder / "comparison.mp4"))
        self.report({"INFO"}, f"Saved {chosen_path(self)}: {len(self._frames)} frames.")
