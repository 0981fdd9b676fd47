"""The faces of a clip that shows several, from which the animator picks. They are not saved in the file."""

import uuid
from base64 import b64decode
from dataclasses import dataclass
from typing import Any, ClassVar

import bpy

from ..base import QuickOperator, redraw_twice


@dataclass(frozen=True)
class Actors:
    video: str
    existing: str  # as it was chosen for Track Video; empty if it was not
    pictures: dict[str, bytes]  # from the left, by unique names: squares of blue, green and red

    offered: ClassVar["Actors | None"] = None


def offer(operator: Any, pictures: list[str]) -> None:
    """For Track Video, which has met them."""
    existing = operator.existing if operator.properties.is_property_set("existing") else ""
    Actors.offered = Actors(operator.filepath, existing, {uuid.uuid4().hex: b64decode(each) for each in pictures})
    operator.report({"INFO"}, "The clip shows several people. Pick one by their picture, under Who Performs.")
    redraw_twice(bpy.context)


class FACEDEF_OT_forget_actors(QuickOperator):
    """Put these pictures away"""

    bl_idname = "facedef.forget_actors"
    bl_label = "Close"
    bl_options = {"INTERNAL"}

    def run(self, context: bpy.types.Context) -> None:
        Actors.offered = None
