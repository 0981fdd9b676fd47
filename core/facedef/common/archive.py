"""The container of takes and models: a zip of `header.json` and .npy arrays. It holds no pickles."""

import io
import json
import lzma
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, TypeVar

import numpy as np

from .arrays import Floats
from .errors import FaceDefError
from .fields import check_fields
from .limits import MOST_UNPACKED_BYTES

Value = TypeVar("Value")
Header = dict[str, Any]
Arrays = dict[str, Floats]

HEADER = "header.json"
WORTH_COPYING = 2**17  # bytes
# What zipfile, json and numpy raise on damaged bytes, and what a wrong field raises in a constructor.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, TokenError, SyntaxError),
    *(ValueError, LookupError, TypeError, OverflowError),
)


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    try:
        with Path(path).open("rb") as file:
            yield file
    except OSError as error:
        raise FaceDefError(f"Cannot read {path}: {error.strerror or error}.") from error


def kind_of(file: IO[bytes]) -> str | None:
    """`take`, `model` and so on, or None for a file that is no FaceDef archive."""
    try:
        with zipfile.ZipFile(file) as archive, archive.open(HEADER) as header:
            return str(json.loads(header.read(2**24))["facedef"])
    except _DAMAGE:
        return None


@dataclass(frozen=True)
class Format:
    kind: str
    version: int

    def pack(self, header: Header, arrays: Mapping[str, Floats], earlier: bytes = b"") -> bytes:
        """The archive's bytes, which are the same for the same contents.

        Large arrays that an `earlier` archive has too are copied from it, which is far quicker than compressing them.
        """
        buffer = io.BytesIO()
        self._pack_into(buffer, header, arrays, earlier)
        return buffer.getvalue()

    def write(self, path: str | os.PathLike[str], header: Header, arrays: Mapping[str, Floats]) -> None:
        with Path(path).open("wb") as file:
            self._pack_into(file, header, arrays)

    def _pack_into(self, file: IO[bytes], header: Header, arrays: Mapping[str, Floats], earlier: bytes = b"") -> None:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            text = json.dumps({"facedef": self.kind, "version": self.version, **header}, indent=1)
            archive.writestr(zipfile.ZipInfo(HEADER), text)
            for name, array in arrays.items():
                if earlier and array.nbytes > WORTH_COPYING and _copied(archive, earlier, f"{name}.npy", array):
                    continue
                with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                    if array.dtype.kind == "f":  # floats repeat only in runs, and seeking more takes thrice as long
                        vars(member)["_compressor"] = zlib.compressobj(1, wbits=-15, strategy=zlib.Z_RLE)
                    np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)

    def read(self, file: IO[bytes], name: str, build: Callable[[Header, Arrays], Value]) -> Value:
        """Whatever `build` makes of the contents. It raises ValueError where they do not fit together."""
        kind = kind_of(file)
        if kind != self.kind:
            what = f"is a FaceDef {kind}, not a {self.kind}" if kind else f"is not a FaceDef {self.kind}, or is damaged"
            raise FaceDefError(f"{name} {what}.")
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                    raise FaceDefError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 30} GB.")
                header = json.loads(archive.read(HEADER))
                check_fields(header, {"version": int})
                if header["version"] > self.version:
                    raise FaceDefError(f"{name} was written by a newer FaceDef; update FaceDef to open it.")
                members = [member for member in archive.namelist() if member != HEADER]
                return build(header, {member.removesuffix(".npy"): _array(archive, member) for member in members})
        except KeyError as error:
            raise FaceDefError(f"{name} is damaged (it has no {error.args[0]}).") from error
        except _DAMAGE as error:
            raise FaceDefError(f"{name} is damaged ({' '.join(str(error).split())}).") from error


def _copied(archive: zipfile.ZipFile, earlier: bytes, member: str, array: Floats) -> bool:
    """Append the earlier archive's member as it is compressed, if it holds this array."""
    plain = io.BytesIO()
    np.lib.format.write_array(plain, np.asanyarray(array), allow_pickle=False)
    with zipfile.ZipFile(io.BytesIO(earlier)) as old:
        entry = old.NameToInfo.get(member)
        if entry is None or (entry.file_size, entry.CRC) != (plain.tell(), zlib.crc32(plain.getbuffer())):
            return False
        starts = [old.start_dir, *(each.header_offset for each in old.infolist())]
    end = min(start for start in starts if start > entry.header_offset)
    assert archive.fp is not None
    archive.fp.write(earlier[entry.header_offset : end])
    entry.header_offset, archive.start_dir = archive.start_dir, archive.fp.tell()
    archive.filelist.append(entry)
    return True


def _array(archive: zipfile.ZipFile, member: str) -> Floats:
    data = archive.read(member)
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    # Checked first, since numpy allocates whatever the header claims.
    if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError(f"{member} is not an array of numbers")
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if not np.isfinite(array).all():
        raise ValueError(f"{member} is not finite")
    return array.astype(np.float32) if dtype == np.float16 else array


def check_shapes(arrays: Arrays, shapes: Mapping[str, str]) -> dict[str, int]:
    """Raise ValueError unless each array has its shape, such as "frames 3 3". Gives the named sizes."""
    sizes: dict[str, int] = {}
    for name, shape in shapes.items():
        axes, found = shape.split(), arrays[name].shape
        wanted = [int(a) if a.isdigit() else sizes.setdefault(a, size) for a, size in zip(axes, found, strict=False)]
        if len(axes) != len(found) or tuple(wanted) != found:
            raise ValueError(f"{name} has the shape {found}, not ({', '.join(axes)})")
    return sizes


def check_indices(arrays: Arrays, name: str, count: int) -> None:
    indices = arrays[name]
    if indices.dtype.kind not in "iu" or (indices < 0).any() or (indices >= count).any():
        raise ValueError(f"{name} points outside the mesh")
