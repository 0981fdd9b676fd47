"""Rebuild the built-in character and its expressions from the pinned MakeHuman data: `python build.py character`."""

import numpy as np

from facedef.binding.placement import Placement
from facedef.binding.template import template
from facedef.formats.binding import BUILTIN_FILE, binding_bytes
from facedef.model.character import FILE, SKIN_FILE, SKIN_FORMAT
from facedef.workflows.bind import bind_at

from .build_model import DATA
from .builtin.assembly import Assembly
from .builtin.character.assembly import character
from .builtin.character.sculpting import sculpted_shapes
from .builtin.makehuman import MakeHuman


def main() -> None:
    shapes = sculpted_shapes()
    SKIN_FORMAT.write(DATA / SKIN_FILE, {}, {"shapes": shapes})
    made = character(Assembly(MakeHuman()), shapes)
    made.save(DATA / FILE)
    mesh = made.mesh().moved(made.vertices.astype(float))
    binding = bind_at(mesh, Placement(1.0, np.eye(3), np.zeros(3)), template().marks)[0]
    (DATA / BUILTIN_FILE).write_bytes(binding_bytes(binding))


if __name__ == "__main__":
    main()
