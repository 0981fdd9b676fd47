"""Training a model on the takes in the file."""

from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import COMPONENTS, MOST_COMPONENTS
from facedef.common.output import Output, copy_of
from facedef.worker import jobs, messages, news

from ..character.selection import selected_character
from ..properties.take import RELATIVE
from .base import Outcome, ask_for_file, chosen_path, is_ready, with_suffix
from .long_work import WorkerOperator

SUFFIX = ".facemodel"


class FACEDEF_OT_train(WorkerOperator):
    """Learn how faces move from the ticked takes. Those that are not sequences play on the selected head's keys"""

    bl_idname = "facedef.train"
    bl_label = "Train Model"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Model", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=f"*{SUFFIX}", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    components: IntProperty(
        name="Components",
        description="How many basic shapes the model may keep. More are truer, but track more slowly",
        default=COMPONENTS,
        min=1,
        max=MOST_COMPONENTS,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not any(take.train for take in context.scene.facedef.takes):
            cls.poll_message_set("Import a sequence or a Live Link take first, and tick it")
            return False
        return is_ready(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return ask_for_file(self, context, default=f"my faces{SUFFIX}")

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, SUFFIX)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from facedef.formats import kinds

        from ..animation import takes
        from ..character import bindings, snapshots
        from ..character.body import read_body

        path = chosen_path(self)
        self._output = Output(path, kinds.MODEL)
        entries = [entry for entry in context.scene.facedef.takes if entry.train]
        for number, entry in enumerate(entries):
            takes.write(entry, folder / f"take{number}")
        head = None
        if plain := next((entry for entry in entries if entry.kind != "SEQUENCE"), None):
            if (character := selected_character(context)) is None:
                raise FaceDefError(
                    f"{plain.name} holds only weights; select a head with ARKit shape keys, or untick it."
                )
            snapshots.write_arkit_keys(read_body(character), folder / "source.npz")
            head = bindings.face_of(character)
        return [jobs.Train(path.stem, len(entries), self.components, head)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        self._output.write(copy_of(folder / "model"))
        settings = context.scene.facedef
        settings.model = self.filepath
        settings.training_report = messages.result(folder, news.Report).text
        self.report(
            {"INFO"}, f"Trained on {settings.training_report.splitlines()[0]}; Track Video now uses this model."
        )
