"""The container of takes and models: a zip of `header.json` and .npy arrays. It holds no pickles."""

import io
import json
import lzma
import math
import os
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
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
GZIP = 31  # zlib's `wbits` for that framing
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
    gzips: bool = False  # whether large arrays are gzip streams in the zip, which can be copied as they are

    def pack(self, header: Header, arrays: Mapping[str, Floats], earlier: bytes = b"") -> bytes:
        """The archive's bytes, which are the same for the same contents.

        Gzipped arrays that an `earlier` archive has too are copied from it, which is far quicker than compressing them.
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
                if self.gzips and array.dtype.kind == "f" and array.nbytes > WORTH_COPYING:
                    _write_gzipped(archive, f"{name}.npy.gz", array, earlier)
                else:
                    with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                        np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)

    def read(self, file: IO[bytes], name: str, build: Callable[[Header, Arrays], Value]) -> Value:
        """Whatever `build` makes of the contents. It raises ValueError where they do not fit together."""
        kind = kind_of(file)
        if kind != self.kind:
            what = f"is a FaceDef {kind}, not a {self.kind}" if kind else f"is not a FaceDef {self.kind}, or is damaged"
            raise FaceDefError(f"{name} {what}.")
        try:
            with zipfile.ZipFile(file) as archive:
                _check_size(sum(member.file_size for member in archive.infolist()), MOST_UNPACKED_BYTES, name)
                header = json.loads(archive.read(HEADER))
                check_fields(header, {"version": int})
                if header["version"] > self.version:
                    raise FaceDefError(f"{name} was written by a newer FaceDef; update FaceDef to open it.")
                return build(header, _arrays(archive, name))
        except KeyError as error:
            raise FaceDefError(f"{name} is damaged (it has no {error.args[0]}).") from error
        except _DAMAGE as error:
            raise FaceDefError(f"{name} is damaged ({' '.join(str(error).split())}).") from error


class _Gzipping:
    """A file that compresses what is written to it into another."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        # Floats repeat only in runs, and seeking more takes thrice as long.
        self._compressor = zlib.compressobj(1, wbits=GZIP, strategy=zlib.Z_RLE)

    def write(self, data: bytes) -> None:
        self._file.write(self._compressor.compress(data))

    def close(self) -> None:
        self._file.write(self._compressor.flush())


def _write_gzipped(archive: zipfile.ZipFile, member: str, array: Floats, earlier: bytes) -> None:
    with archive.open(zipfile.ZipInfo(member), "w", force_zip64=array.nbytes > 2**30) as file:
        if earlier and (data := _if_unchanged(earlier, member, array)):
            file.write(data)
        else:
            with closing(_Gzipping(file)) as gzipping:
                np.lib.format.write_array(gzipping, array, allow_pickle=False)


def _if_unchanged(earlier: bytes, member: str, array: Floats) -> bytes | None:
    """The earlier archive's member, if it holds this array. A gzip stream ends with its contents' checksum and size."""
    with zipfile.ZipFile(io.BytesIO(earlier)) as archive:
        if member not in archive.namelist():
            return None
        data = archive.read(member)
    plain = io.BytesIO()
    np.lib.format.write_array(plain, array, allow_pickle=False)
    return data if data.endswith(struct.pack("<II", zlib.crc32(plain.getbuffer()), plain.tell() % 2**32)) else None


def _arrays(archive: zipfile.ZipFile, name: str) -> Arrays:
    arrays = {}
    room = MOST_UNPACKED_BYTES
    for member in archive.namelist():
        if member == HEADER:
            continue
        data = archive.read(member)
        if member.endswith(".gz"):
            stream = zlib.decompressobj(GZIP)
            data = stream.decompress(data, room + 1)
            _check_size(len(data), room, name)
            if not stream.eof:
                raise ValueError(f"{member} ends early")
        room = max(room - len(data), 0)
        arrays[member.removesuffix(".gz").removesuffix(".npy")] = _array(data, member)
    return arrays


def _check_size(size: int, room: int, name: str) -> None:
    if size > room:
        raise FaceDefError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 30} GB.")


def _array(data: bytes, member: str) -> Floats:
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
        axes = shape.split()
        found = arrays[name].shape
        wanted = [int(a) if a.isdigit() else sizes.setdefault(a, size) for a, size in zip(axes, found, strict=False)]
        if len(axes) != len(found) or tuple(wanted) != found:
            raise ValueError(f"{name} has the shape {found}, not ({', '.join(axes)})")
    return sizes


def check_indices(arrays: Arrays, name: str, count: int) -> None:
    indices = arrays[name]
    if indices.dtype.kind not in "iu" or (indices < 0).any() or (indices >= count).any():
        raise ValueError(f"{name} points outside the mesh")
