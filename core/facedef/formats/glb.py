"""Changing a binary glTF file that another program has written."""

import json
import struct
from pathlib import Path

import numpy as np

HEADER = struct.Struct("<4sII")  # signature, version, length
CHUNK = struct.Struct("<I4s")  # length, kind


def stretch_times(path: Path, factor: float) -> None:
    """Multiply the times of all its animations."""
    data = path.read_bytes()
    start = HEADER.size + CHUNK.size
    end = start + CHUNK.unpack_from(data, HEADER.size)[0]
    document = json.loads(data[start:end])
    binary = bytearray(data[end:])
    samplers = (sampler for animation in document.get("animations", ()) for sampler in animation["samplers"])
    for index in {sampler["input"] for sampler in samplers}:
        accessor = document["accessors"][index]
        offset = document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        times = np.frombuffer(binary, "<f4", accessor["count"], CHUNK.size + offset)
        times *= factor
        accessor["min"] = [float(times[0])]
        accessor["max"] = [float(times[-1])]
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    header = HEADER.pack(b"glTF", 2, start + len(text) + len(binary)) + CHUNK.pack(len(text), b"JSON")
    path.write_bytes(header + text + binary)
