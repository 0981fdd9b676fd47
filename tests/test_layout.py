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


ADDON = CORE.parent.parent / "facedef_addon"


def relative_imports(path):
    """The first word of each, for a file in one of the add-on's folders, that leaves that folder."""
    nodes = (node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.ImportFrom))
    return {(node.module or node.names[0].name).split(".")[0] for node in nodes if node.level == 2}


def test_the_addons_scene_code_knows_no_operator_or_panel():
    found = {name for path in (ADDON / "scene").glob("*.py") for name in relative_imports(path)}
    assert found == {"layer_properties"}


def test_the_lower_layers_know_nothing_of_takes_files_or_commands():
    shared = {"arrays", "errors", "arkit", "defaults", "limits", "numbered", "progress", "regions"}
    for layer, below in STANDS_ON.items():
        found = {name for path in (CORE / layer).glob("*.py") for name in relative_imports(path)}
        assert found <= shared | below | ({"formats", "head"} if layer == "retarget" else set())  # for its template


def test_the_core_never_imports_blender():
    assert not {name for path in CORE.rglob("*.py") for name in imported(path)} & {"bpy", "mathutils", "bmesh"}
