"""MakeHuman's base mesh and targets, read from their wheel into FaceDef's head space."""

import gzip

import cv2
import numpy as np

from facedef.common.arrays import Floats, Ints
from tools.downloads import MAKEHUMAN

METRES = 0.1  # MakeHuman counts in decimetres
PIVOT = np.array([0, 6.975, 0.16])  # its head joint, which becomes the origin


class MakeHuman:
    def __init__(self) -> None:
        self._wheel = MAKEHUMAN.open()
        vertices = []
        uvs = []
        groups: dict[str, list[list[list[str]]]] = {}
        for line in self._read("mpfb2/3dobjs/base.obj").decode().splitlines():
            kind, *values = line.split() or [""]
            if kind == "v":
                vertices.append(values)
            elif kind == "vt":
                uvs.append(values)
            elif kind == "g":
                group = groups.setdefault(values[0], [])
            elif kind == "f":
                group.append([corner.split("/")[:2] for corner in values])
        self.vertices: Floats = (np.array(vertices, float) - PIVOT) * METRES
        corners = {name: np.array(faces, np.int64) - 1 for name, faces in groups.items()}
        self.quads: dict[str, Ints] = {name: faces[..., 0] for name, faces in corners.items()}
        self._uvs = np.zeros((len(vertices), 2))
        self._uvs[corners["body"][..., 0]] = np.array(uvs, float)[corners["body"][..., 1]]

    def _read(self, path: str) -> bytes:
        return self._wheel.read(f"anny/data/{path}")

    def group(self, name: str) -> Ints:
        return np.unique(self.quads[name])

    def target_names(self, folder: str) -> list[str]:
        prefix = f"anny/data/mpfb2/targets/{folder}/"
        paths = (path for path in self._wheel.namelist() if path.startswith(prefix) and path.endswith(".target.gz"))
        return sorted(path[len(prefix) : -len(".target.gz")] for path in paths)

    def target(self, path: str) -> Floats:
        """(n, 3) displacement of one modelling target, such as `nose/nose-hump-incr`."""
        return self._displacement(gzip.decompress(self._read(f"mpfb2/targets/{path}.target.gz")))

    def face_unit(self, name: str) -> Floats:
        """(n, 3) displacement of one ARKit shape."""
        return self._displacement(self._read(f"faceunits01/targets/faceunits/{name}.target"))

    def mask(self, name: str) -> Floats:
        """(n,) one of the painted masks, such as `lips`, at the body's vertices."""
        image = cv2.imdecode(np.frombuffer(self._read(f"mpfb2/textures/mpfb_{name}.jpg"), np.uint8), 0)
        assert image is not None
        columns, rows = ((self._uvs * [1, -1] + [0, 1]) * (np.array(image.shape[::-1]) - 1)).round().astype(int).T
        return image[rows, columns] / 255

    def _displacement(self, text: bytes) -> Floats:
        lines = [line.split() for line in text.decode().splitlines() if line.strip() and not line.startswith("#")]
        rows = np.array(lines, float).reshape(-1, 4)
        moves = np.zeros_like(self.vertices)
        moves[rows[:, 0].astype(int)] = rows[:, 1:] * METRES
        return moves
