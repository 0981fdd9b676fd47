"""Reading a capture of any kind. Its content tells which, and its name does not."""

from pathlib import Path

from ...common.archive import opened
from ...common.errors import FaceDefError
from .. import glb
from ..json_text import parsed_json
from ..text import decoded_text
from . import face_cap, vmd
from .columns import read_columns
from .json_frames import read_json_frames
from .livelink import is_livelink, read_livelink
from .table import WeightTable
from .vrma import read_vrma

LARGEST_FILE = 2**30  # bytes


def read_table(path: Path, rate: float) -> WeightTable:
    """`rate` is assumed for a file without times, with a warning."""
    with opened(path) as file:
        if path.stat().st_size > LARGEST_FILE:
            raise FaceDefError(f"{path.name} is larger than the {LARGEST_FILE // 2**20} MB that a capture may have.")
        return parsed_table(path.name, file.read(), rate)


def parsed_table(name: str, data: bytes, rate: float) -> WeightTable:
    if data.startswith(glb.SIGNATURE):
        return read_vrma(name, data)
    if data.startswith(vmd.SIGNATURE):
        return vmd.read_vmd(name, data)
    text = decoded_text(data).replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith(("{", "[")):
        return read_json_frames(name, parsed_json(text, name, "a capture"), rate)
    if face_cap.NAMES.search(text[:100_000]):
        return face_cap.read_face_cap(name, text)
    return read_livelink(name, text) if is_livelink(text) else read_columns(name, text, rate)
