import ast
from pathlib import Path

import pytest

CORE = Path(__file__).parent.parent / "core" / "facedef"
LAYERS = {"geometry", "vision", "model", "tracking", "retarget", "cli"}
STANDS_ON = {
    "geometry": set(),
    "vision": set(),
    "model": {"geometry"},
    "tracking": {"geometry", "vision", "model"},
    "retarget": {"geometry", "vision", "model"},
}


def imported(path):
    """The first word of everything that a file imports from outside its own folder."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level != 1 and node.module:
            yield node.module.split(".")[0]


@pytest.mark.parametrize("layer", STANDS_ON)
def test_imports_run_one_way(layer):
    found = {name for path in (CORE / layer).glob("*.py") for name in imported(path)}
    assert "numpy" in found
    assert found & LAYERS <= STANDS_ON[layer]


def test_the_core_never_imports_blender():
    assert not {name for path in CORE.rglob("*.py") for name in imported(path)} & {"bpy", "mathutils", "bmesh"}
