"""The kinds of file that FaceDef writes, and how each is known by its first bytes.

A CSV, an MP4, a WAV, an OBJ or a PDF is as likely to be someone's recording or their own work, so only FaceDef's count.
"""

import re
from pathlib import Path

from ..common.archive import kind_of
from ..common.output import Kind

HEAD_BYTES = 2**16  # hold every signature below
MP4_HEAD_BYTES = 2**24  # a preview's index comes before its first frame, and grows with its length
COMMENT = "Written by FaceDef"
OBJ_COMMENT = "# Written by FaceDef"
REPORT_COLUMNS = "Line", "Status", "Clip", "Seconds", "What to check"
MATERIAL = "newmtl skin\nKd 1 1 1\nKs 0 0 0\nmap_Kd {texture}\n"
TEXTURE_SUFFIX = ".texture.jpg"


def _head(path: Path, size: int = HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _starting_with(name: str, pattern: bytes, size: int = HEAD_BYTES) -> Kind:
    return Kind(name, lambda path: re.match(pattern, _head(path, size), re.DOTALL) is not None)


def _archive(kind: str) -> Kind:
    def holds(path: Path) -> bool:
        with path.open("rb") as file:
            return kind_of(file) == kind

    return Kind(f"a FaceDef {kind}", holds)


def _is_material(path: Path) -> bool:
    return _head(path) == MATERIAL.format(texture=path.stem + TEXTURE_SUFFIX).encode()


def _is_texture(path: Path) -> bool:
    material = path.with_name(path.name.removesuffix(TEXTURE_SUFFIX) + ".mtl")
    return material.is_file() and _is_material(material) and _head(path).startswith(b"\xff\xd8")


# A preview of a release that wrote no comment is known by its settings, which x264 lists in the first frame.
_OLD_PREVIEW = rb"x264 - core[ -~]* threads=1 [ -~]* crf=21\.0 "

TAKE = _archive("take")
PERFORMER = _archive("performer")
MODEL = _archive("model")
TABLE = _starting_with("a FaceDef table", rb'\s*\{.*"facedef"\s*:\s*"table"')
RIG = _starting_with("a rig that FaceDef wrote", rb"\[cam_0\]\s.*\[metadata\]\s.*\nfacedef = \d")
BOARD = _starting_with("a board that FaceDef wrote", rb"%PDF-.*Td \(FaceDef: ")
# The phone's timecodes are the time of day, and its numbers have more digits.
CSV = _starting_with("a CSV that FaceDef wrote", rb"Timecode,BlendShapeCount,\S*\n00:00:\S{9},61(?:,-?\d\.\d{6}){61}\n")
MP4 = _starting_with(
    "a preview that FaceDef wrote", rb".{4}ftyp.*?(?:%b|%b)" % (COMMENT.encode(), _OLD_PREVIEW), MP4_HEAD_BYTES
)
OBJ = _starting_with("a mesh that FaceDef wrote", OBJ_COMMENT.encode())
MTL = Kind("a material that FaceDef wrote", _is_material)
TEXTURE = Kind("a texture that FaceDef wrote", _is_texture)
POINT_CACHE = _starting_with("a PC2 point cache", b"POINTCACHE2\0")
GLB = _starting_with("a glTF file", b"glTF")
VRMA = _starting_with("a VRM Animation", rb"glTF.*VRMC_vrm_animation")
USD = _starting_with("a USD file", rb"#usda|PXR-USDC|PK\x03\x04.{26}[^\0]*\.usd")
WAV = _starting_with("a sound that FaceDef wrote", rb"RIFF.{,200}" + COMMENT.encode())
REPORT = _starting_with("a table that FaceDef wrote", ("\ufeff" + ",".join(REPORT_COLUMNS)).encode())
FBX = _starting_with("an FBX file", b"Kaydara FBX Binary|; FBX")
