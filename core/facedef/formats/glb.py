"""Binary glTF files: a document in JSON, and a buffer into which its accessors point."""

import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats

SIGNATURE = b"glTF"
HEADER = struct.Struct("<4sII")  # signature, version, length
CHUNK = struct.Struct("<I4s")  # length, kind
FLOAT = 5126
COMPONENTS = {FLOAT: "<f4", 5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
# What a damaged file may raise, from any method here or from a look into its document.
DAMAGE = (struct.error, ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


@dataclass(eq=False)
class Glb:
    document: dict[str, Any]
    buffer: bytearray = field(default_factory=bytearray)

    @staticmethod
    def of(data: bytes) -> "Glb":
        start = HEADER.size + CHUNK.size
        end = start + CHUNK.unpack_from(data, HEADER.size)[0]
        return Glb(dict(json.loads(data[start:end])), bytearray(data[end + CHUNK.size :]))

    def write(self, path: Path) -> None:
        self._align()
        self.document["buffers"] = [{"byteLength": len(self.buffer)}] * bool(self.buffer)
        document = {key: value for key, value in self.document.items() if value != []}  # glTF forbids empty lists
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunks = CHUNK.pack(len(text), b"JSON") + text
        if self.buffer:
            chunks += CHUNK.pack(len(self.buffer), b"BIN\0") + self.buffer
        path.write_bytes(HEADER.pack(SIGNATURE, 2, HEADER.size + len(chunks)) + chunks)

    def values(self, index: int) -> Floats:
        """(count, width) of an accessor of an animation. Integers there stand for numbers up to one."""
        accessor = self.document["accessors"][index]
        view = self.document["bufferViews"][accessor["bufferView"]]
        kind = np.dtype(COMPONENTS[accessor["componentType"]])
        width = WIDTHS[accessor["type"]]
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        values = np.frombuffer(self.buffer, kind, max(int(accessor["count"]), 0) * width, start).reshape(-1, width)
        if not np.isfinite(values).all():
            raise ValueError("a value is no number")
        return values.astype(float) if kind.kind == "f" else values / np.iinfo(kind).max

    def add(self, values: Floats) -> int:
        """A new accessor for (count, width). It has the bounds that a sampler's times need."""
        values = np.ascontiguousarray(values, "<f4")
        kind = next(name for name, width in WIDTHS.items() if width == values.shape[1])
        view = self._add_view(values.tobytes(), {})
        accessor = {"bufferView": view, "componentType": FLOAT, "count": len(values), "type": kind}
        bounds = {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        self.document.setdefault("accessors", []).append(accessor | bounds)
        return len(self.document["accessors"]) - 1

    def add_animation(self, name: str, times: Floats, tracks: dict[tuple[int, str], Floats]) -> None:
        """A track is a node's translation, rotation, scale or weights, with a row for each time."""
        clock = self.add(times[:, None])
        samplers: list[dict[str, Any]] = []
        channels = []
        for (node, path), values in tracks.items():
            output = self.add(values.reshape(-1, 1) if path == "weights" else values)
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": clock, "output": output, "interpolation": "LINEAR"})
        self.document.setdefault("animations", []).append({"name": name, "channels": channels, "samplers": samplers})

    def tracks(self, animation: int) -> dict[tuple[int, str], tuple[Floats, Floats]]:
        """The times and the values of each, between which it is linear."""
        own = self.document["animations"][animation]
        targeted = (channel for channel in own["channels"] if "node" in channel["target"])
        return {
            (channel["target"]["node"], channel["target"]["path"]): self._keys(own["samplers"][channel["sampler"]])
            for channel in targeted
        }

    def _keys(self, sampler: dict[str, Any]) -> tuple[Floats, Floats]:
        times = self.values(sampler["input"])[:, 0]
        values = self.values(sampler["output"])
        if (np.diff(times) < 0).any():
            raise ValueError("its times run backwards")
        if sampler.get("interpolation") == "CUBICSPLINE":  # each key lies between its two tangents
            return times, values.reshape(len(times), 3, -1)[:, 1]
        values = values.reshape(len(times), -1)
        if sampler.get("interpolation") == "STEP":
            return times.repeat(2)[1:], values.repeat(2, axis=0)[:-1]
        return times, values

    def remove_animations(self) -> None:
        """With their accessors and their part of the buffer."""
        document = self.document
        document.pop("animations", None)
        primitives = [each for mesh in document.get("meshes", ()) for each in mesh["primitives"]]
        tables = [table for each in primitives for table in (each["attributes"], *each.get("targets", ()))]
        users = [(table, key) for table in tables for key in table]
        users += [(each, "indices") for each in primitives]
        users += [(skin, "inverseBindMatrices") for skin in document.get("skins", ())]
        document["accessors"] = _renumbered(document.get("accessors", []), users)
        sparse = [each["sparse"] for each in document["accessors"] if "sparse" in each]
        holders = [*document["accessors"], *document.get("images", ())]
        holders += [each[part] for each in sparse for part in ("indices", "values")]
        views = _renumbered(document.get("bufferViews", []), [(each, "bufferView") for each in holders])
        old = self.buffer
        self.buffer = bytearray()
        document["bufferViews"] = []
        for view in views:
            start = view.get("byteOffset", 0)
            self._add_view(old[start : start + view["byteLength"]], view)

    def _add_view(self, data: bytes | bytearray, fields: dict[str, Any]) -> int:
        self._align()
        place = {"buffer": 0, "byteOffset": len(self.buffer), "byteLength": len(data)}
        self.buffer += data
        self.document.setdefault("bufferViews", []).append(fields | place)
        return len(self.document["bufferViews"]) - 1

    def _align(self) -> None:
        self.buffer += bytes(-len(self.buffer) % 4)


def _renumbered(items: list[Any], users: list[tuple[dict[str, Any], str]]) -> list[Any]:
    """The items to which the users' fields point. Those fields are changed to point into the new list."""
    numbers: dict[int, int] = {}
    for holder, key in users:
        if key in holder:
            holder[key] = numbers.setdefault(holder[key], len(numbers))
    return [items[index] for index in numbers]
