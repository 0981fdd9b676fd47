"""Where Whisper's encoder comes from, and the small file in which FaceDef keeps the part that it uses.

That file is made of the publisher's, with each matrix as 8-bit integers and a scale for each row. Both are checked
against their SHA-256.
"""

import hashlib
import json
import math
import os
import struct
import sys
from functools import cache
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..common.atomic import replacing
from ..common.errors import FaceDefError
from ..vision.network_file import DATA, VARIABLE, UnreachableError, download, user_cache

ORIGINAL = "model.safetensors"
URL = f"https://huggingface.co/openai/whisper-tiny/resolve/main/{ORIGINAL}"
ORIGINAL_SIZE = 151_061_672  # bytes
ORIGINAL_SHA256 = "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395"
NAME = "whisper-tiny-encoder.safetensors"
SHA256 = "10ce68ba5160fa7967b0a43d7c10c39b9c4c6a76a9686a4d2c1c4289d2bc1edb"
LAYERS = 4
POSITIONS = 500  # rows of a piece
_PREFIX = "model.encoder."
_TYPES = {"F32": "<f4", "I8": "i1"}


def encoder_bytes() -> bytes:
    """From the folder that the user names, the zip or the user's cache. It is downloaded only if none has it."""
    named = [Path(folder).expanduser()] if (folder := os.environ.get(VARIABLE)) else []
    for path in [*(each / name for each in named for name in (NAME, ORIGINAL)), DATA / NAME]:
        if path.is_file():
            return _checked(path)
    return _checked(fetched(user_cache()))


def encoder_weights() -> dict[str, Floats]:
    """By their names in the publisher's file, without the prefix."""
    tensors = _unpacked(encoder_bytes())
    return {
        name: tensor * tensors[f"{name}.scale"] if tensor.dtype == np.int8 else tensor
        for name, tensor in tensors.items()
        if not name.endswith(".scale")
    }


def fetched(folder: Path) -> Path:
    """The small file in the folder, made of a download unless it is there."""
    if (path := folder / NAME).is_file():
        return path
    try:
        original = download(URL, ORIGINAL_SIZE)
    except UnreachableError as error:
        raise UnreachableError(
            f"The speech network cannot be downloaded ({error}); put {URL} into the folder that {VARIABLE} names."
        ) from error
    data = _reduced(original, URL)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FaceDefError(f"Cannot keep the speech network in {folder}: {error.strerror}.") from None
    with replacing(path) as partial:
        partial.write_bytes(data)
    print(f"facedef: downloaded OpenAI's speech network into {folder}; this happens only once.", file=sys.stderr)
    return path


@cache
def _checked(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(ORIGINAL_SIZE + 1)
    except OSError as error:
        raise FaceDefError(f"Cannot read {path}: {error.strerror}.") from None
    data = _reduced(data, str(path)) if path.name == ORIGINAL else data
    if hashlib.sha256(data).hexdigest() != SHA256:
        raise FaceDefError(f"{path} is not the file that FaceDef needs; delete it, or put {URL} in its place.")
    return data


def _reduced(original: bytes, source: str) -> bytes:
    if hashlib.sha256(original).hexdigest() != ORIGINAL_SHA256:
        raise FaceDefError(
            f"{source} is not the speech network's {ORIGINAL}; delete it, and FaceDef downloads the right one."
        )
    unused = ("layer_norm", *(f"layers.{layer}" for layer in range(LAYERS, 4)))
    kept = {}
    for whole_name, tensor in sorted(_unpacked(original).items()):
        name = whole_name.removeprefix(_PREFIX)
        if name == whole_name or name.startswith(unused):
            continue
        if name == "embed_positions.weight":
            kept[name] = tensor[:POSITIONS]
        elif tensor.ndim == 1:
            kept[name] = tensor
        else:
            rows = tensor.reshape(len(tensor), -1)
            scale = np.abs(rows).max(axis=1, keepdims=True) / np.float32(127)
            kept[name] = np.rint(rows / scale).astype(np.int8)
            kept[f"{name}.scale"] = scale
    return _packed(kept)


def _unpacked(data: bytes) -> dict[str, Floats]:
    """A safetensors file whose hash has been checked."""
    (length,) = struct.unpack_from("<Q", data)
    entries = json.loads(data[8 : 8 + length])
    entries.pop("__metadata__", None)
    return {
        name: np.frombuffer(
            data, _TYPES[entry["dtype"]], math.prod(entry["shape"]), 8 + length + entry["data_offsets"][0]
        ).reshape(entry["shape"])
        for name, entry in entries.items()
    }


def _packed(tensors: dict[str, Floats]) -> bytes:
    entries = {}
    start = 0
    for name, tensor in tensors.items():
        kind = "I8" if tensor.dtype == np.int8 else "F32"
        entries[name] = {"dtype": kind, "shape": tensor.shape, "data_offsets": [start, start + tensor.nbytes]}
        start += tensor.nbytes
    header = json.dumps(entries).encode()
    header += b" " * (-len(header) % 8)
    return struct.pack("<Q", len(header)) + header + b"".join(tensor.tobytes() for tensor in tensors.values())
