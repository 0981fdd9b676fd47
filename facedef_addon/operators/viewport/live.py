"""Live, and its buttons."""

import os
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import PERFORMER_JOB_FILE, PHONE, PHONE_PORT
from facedef.common.progress import LIVE_STAGES, Stage, Steps, completed
from facedef.worker import jobs, messages, news

from ...common.host import systems
from ...common.worker_process import WorkerProcess
from ...properties.signals import quietly
from ...properties.take import RELATIVE
from ..base import Outcome, QuickOperator, ask_for_file, chosen_path, redraw, show, show_overlay, warn
from ..long_work import WorkerOperator
from ..track import TrackingOperator

if TYPE_CHECKING:
    from facedef.worker.live_state import LiveState
    from facedef.workflows.live.sending import Sender


def live_stage() -> Stage | None:
    """None unless a camera or a phone is being followed."""
    worker = WorkerProcess.running
    return worker.stage if worker and worker.stage in LIVE_STAGES else None


class FACEDEF_OT_live(TrackingOperator):
    """Make the selected character follow a camera or an iPhone. With nothing selected, add the built-in head"""

    bl_idname = "facedef.live"
    bl_label = "Live"
    poll_seconds = 0.002

    source: StringProperty(name="Source", options={"HIDDEN", "SKIP_SAVE"})
    record: BoolProperty(name="Record", description="From the first frame", options={"HIDDEN", "SKIP_SAVE"})
    seconds: FloatProperty(name="Seconds", description="0 has no limit", min=0, options={"HIDDEN", "SKIP_SAVE"})
    send: StringProperty(name="Send To", options={"HIDDEN", "SKIP_SAVE"})

    shown: Any = None  # the LiveState that is on the character
    phone: Any = None  # the newest news.Phone
    recording_suffix = ".mp4"

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        source = self.setting("source", context.scene.facedef.live)
        self._recording = ""
        self._state: LiveState | None = None
        self._shows: ExitStack | None = None  # while the character follows
        if source.isdecimal():
            systems.check_camera_is_allowed(sys.platform, bpy.app.binary_path, os.environ)
        is_phone = source.startswith(PHONE)
        send = self.setting("send", context.scene.facedef.live).strip()
        if (is_phone or send) and not bpy.app.online_access:
            what = "listen for a phone" if is_phone else f"send to {send}"
            raise FaceDefError(f"To {what}, switch on Allow Online Access under Preferences > System > Network.")
        self._sockets = self._cleanup.enter_context(ExitStack())
        self._sender = self._sockets.enter_context(closing(_sender(send, context.scene))) if send else None
        FACEDEF_OT_live.recording_suffix = ".csv" if is_phone else ".mp4"
        self._cleanup.callback(setattr, FACEDEF_OT_live, "phone", None)
        source = source if source.isdecimal() or "://" in source else bpy.path.abspath(source)
        live = jobs.Live(source, self.solving(context, folder), self.seconds)
        if self.record:
            _order_recording(context.scene, folder, 0)
        return [*super().job(context, folder), live]

    def watch(self, context: bpy.types.Context) -> Steps[bool]:
        from facedef.worker.live_state import LiveState

        state = LiveState.read(self._worker.folder)
        if not self._recording and (order := messages.left(self._worker.folder, jobs.Record)):
            self._recording = order.video
        if state and state.number > (self._state.number if self._state else 0) and not self._left():
            with suppress(PermissionError):  # on Windows, while the worker writes the next one
                FACEDEF_OT_live.phone = messages.left(self._worker.folder, news.Phone)
            if self._state is None:
                yield from self._begin(context)
            try:
                self._show(context, state)
            except FaceDefError as error:  # a recording must not be lost by it
                self._worker.warnings.append(str(error))
                self._worker.order(jobs.Leave())
            self._state = state
        if self._shows and self._worker.stage in (Stage.WATCHING, Stage.SEARCHING, Stage.SOLVING):
            self._rest()
        return bool(live_stage())

    def _left(self) -> bool:
        is_ordered = messages.left(self._worker.folder, jobs.Leave) is not None
        return is_ordered or (self._state is not None and not self._shows)

    def measure(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> Steps[None]:
        if self._state is None and (folder / "take").exists():  # else that was done, or is not needed
            yield from super().measure(context, folder, undo)

    def _begin(self, context: bpy.types.Context) -> Steps[None]:
        with quietly(), ExitStack() as undo:
            yield from super().measure(context, self._worker.folder, undo)
            character = self.performing(context, self._worker.folder, undo).body.character
            undo.pop_all()
        if not self._members:
            show(context, character.owner)
        self._members = [each.session_uid for each in (character.owner, *character.meshes)]
        self._shows = ExitStack()
        self._worker.on_close.callback(self._rest)
        if not bpy.app.background:
            from . import live_view

            self._shows.push(show_overlay(live_view.draw, lambda: (FACEDEF_OT_live.shown, live_stage())))
            context.workspace.status_text_set("FaceDef is live. Esc ends it, and keeps what has been recorded.")

    def _show(self, context: bpy.types.Context, state: "LiveState") -> None:
        from facedef.formats.faceperformer import load_performer

        from ...animation import live, performers

        if context.scene.session_uid != self._scene or context.mode not in {"OBJECT", "POSE"}:
            return
        if state.relaxed > (self._state.relaxed if self._state else 0):
            name = performers.store(
                context.scene, load_performer(self._worker.folder / PERFORMER_JOB_FILE), ExitStack()
            )
            self.report({"INFO"}, f"Your relaxed face is kept as the performer '{name}'.")
        mix = live.show(context.scene, self.character(context), state.values)
        if self._sender and live_stage() != Stage.WAITING:
            self._sender.send(mix.expressions[0], mix.turns[0])
        FACEDEF_OT_live.shown = state
        if bpy.app.background:
            context.view_layer.update()
        else:
            redraw(context)

    def _rest(self) -> None:
        from ...animation import preview

        if self._shows:
            self._shows.close()
        self._shows = None
        self._sockets.close()
        FACEDEF_OT_live.shown = None
        for scene in (each for each in bpy.data.scenes if each.session_uid == self._scene):
            preview.end(scene)

    def wait(self, context: bpy.types.Context) -> None:
        while not self._worker.finished():
            completed(self.watch(context))
            time.sleep(self.poll_seconds)

    def stopped(self) -> str:
        kept = self._recording and Path(self._recording).exists()
        return f"Stopped. The recording is kept as {self._recording}." if kept else super().stopped()

    def escapes(self) -> bool:
        if live_stage():
            self._worker.order(jobs.Leave())
        return not live_stage()

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ...animation import live
        from ...animation.baking import Baker
        from ...character.body import read_body

        self._rest()
        if self._sender and self._sender.fault:
            warn(self, [self._sender.fault])
        if not (folder / "take").exists():
            return
        video = messages.result(folder, jobs.Record).video
        try:
            began = self._state is not None
            baker = (
                Baker(read_body(self.character(context)), undo, None)
                if began
                else self.performing(context, folder, undo)
            )
            warn(self, self.keep(context, folder, undo, baker, video, live.slider_values(context.scene), "MUTE"))
        except FaceDefError as error:
            raise FaceDefError(f"{error} The recording is kept as {video}.") from None
        self.report({"INFO"}, f"Press Space to play the take. Its recording is {video}.")


def _sender(address: str, scene: bpy.types.Scene) -> "Sender":
    from facedef.workflows.live.sending import Sender

    return Sender(address, scene.facedef.live.perfect_sync)


def _order_recording(scene: bpy.types.Scene, folder: Path, countdown: float) -> None:
    from ...animation.live import new_recording

    messages.leave(folder, jobs.Record(str(new_recording(scene, FACEDEF_OT_live.recording_suffix)), countdown))


class LiveButton(QuickOperator):
    bl_options = set()
    stages: tuple[Stage, ...] = (Stage.LIVE,)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        reasons = {None: "Go live first", Stage.WAITING: "The phone has sent nothing yet"}
        cls.poll_message_set(reasons.get(live_stage(), "Not while relaxing or recording"))
        return live_stage() in cls.stages


class FACEDEF_OT_relax(LiveButton):
    """Relax your face towards the camera, and press this: it becomes the performer's rest face"""

    bl_idname = "facedef.relax"
    bl_label = "Relax"

    def run(self, context: bpy.types.Context) -> None:
        assert WorkerProcess.running is not None
        WorkerProcess.running.order(jobs.Relax())


class FACEDEF_OT_record(LiveButton):
    """Count down, and record until you press Stop. A camera's recording has sound too"""

    bl_idname = "facedef.record"
    bl_label = "Record"
    stages = Stage.LIVE, Stage.RELAXING

    def run(self, context: bpy.types.Context) -> None:
        assert WorkerProcess.running is not None
        if not messages.left(WorkerProcess.running.folder, jobs.Record):
            _order_recording(context.scene, WorkerProcess.running.folder, context.scene.facedef.live.countdown)


class FACEDEF_OT_leave_live(LiveButton):
    """End the live performance. What has been recorded becomes a take"""

    bl_idname = "facedef.leave_live"
    bl_label = "Stop"
    stages = LIVE_STAGES

    def run(self, context: bpy.types.Context) -> None:
        assert WorkerProcess.running is not None
        WorkerProcess.running.order(jobs.Leave())


class FACEDEF_OT_choose_camera(WorkerOperator):
    """Choose the camera for Live, an iPhone, or a video that stands in for a camera"""

    bl_idname = "facedef.choose_camera"
    bl_label = "Camera"
    first_stage = "Looking for cameras"

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        return [jobs.ListCameras()]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        names = messages.result(folder, news.Cameras).names

        def draw(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
            menu.layout.operator_context = "INVOKE_DEFAULT"
            for number, name in names.items():
                button = menu.layout.operator("facedef.use_source", text=name, icon="VIEW_CAMERA", translate=False)
                button.camera = number
                button.camera_name = name
            phone = menu.layout.operator("facedef.use_source", text="iPhone with Live Link Face", icon="URL")
            phone.camera = f"{PHONE}:{PHONE_PORT}"
            phone.camera_name = "iPhone"
            menu.layout.operator("facedef.use_source", text="A Video Instead...", icon="FILE_MOVIE")

        if self.interactive and not bpy.app.background:
            context.window_manager.popup_menu(draw, title="Camera" if names else "No camera is connected")
        else:
            self.report({"INFO"}, ", ".join(f"{number}: {name}" for number, name in names.items()) or "No camera.")


class FACEDEF_OT_use_source(QuickOperator):
    """Use this for Live"""

    bl_idname = "facedef.use_source"
    bl_label = "Use for Live"
    bl_options = {"UNDO", "INTERNAL"}

    camera: StringProperty(options={"HIDDEN", "SKIP_SAVE"})
    camera_name: StringProperty(options={"HIDDEN", "SKIP_SAVE"})
    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self.execute(context) if self.camera else ask_for_file(self, context)

    def run(self, context: bpy.types.Context) -> None:
        live = context.scene.facedef.live
        live.source = self.camera or str(chosen_path(self))
        live.source_name = self.camera_name
