"""A binding as bytes, which is how it is kept in a .blend file."""

import io
from functools import cache
from importlib import resources

from ..binding.binding import Binding
from ..binding.placement import Placement
from ..binding.samples import Samples
from ..common.archive import Arrays, Format, Header, check_shapes

FORMAT = Format("binding", version=2)
BUILTIN_FILE = "builtin.facebinding"
_SHAPES = {
    "rotation": "3 3",
    "pivot": "3",
    "landmarks": "478 3",
    "markers": "16 3",
    "targets": "53 s 3",
    "vertices": "s",
    "kinds": "s",
    "weights": "s",
    "pairs": "p 2",
}


def binding_bytes(binding: Binding) -> bytes:
    fields = vars(binding) | vars(binding.placement) | vars(binding.samples)
    header = {name: fields[name] for name in ("scale", "error", "notes", "ajar", "flawed", "sealed")}
    return FORMAT.pack(header, {name: fields[name] for name in (*_SHAPES, "loose") if fields[name] is not None})


def binding_from_bytes(data: bytes, name: str) -> Binding:
    return FORMAT.read(io.BytesIO(data), name, _build)


@cache
def builtin_binding() -> Binding:
    """Of the built-in character, in head space."""
    return binding_from_bytes((resources.files("facedef") / "data" / BUILTIN_FILE).read_bytes(), BUILTIN_FILE)


def _build(header: Header, arrays: Arrays) -> Binding:
    check_shapes(arrays, _SHAPES | ({"loose": "2 l"} if "loose" in arrays else {}))
    return Binding(
        placement=Placement(float(header["scale"]), arrays["rotation"], arrays["pivot"]),
        landmarks=arrays["landmarks"],
        markers=arrays["markers"],
        error=float(header["error"]),
        notes=tuple(header["notes"]),
        samples=Samples(arrays["vertices"], arrays["kinds"], arrays["weights"], arrays["pairs"]),
        targets=arrays["targets"],
        ajar=float(header["ajar"]),
        flawed=bool(header.get("flawed")),
        sealed=bool(header.get("sealed")),
        loose=arrays.get("loose"),
    )
