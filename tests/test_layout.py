"""The order of the folders, circles between files, and the size of folders: see docs/architecture.md."""

import ast
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CORE = ROOT / "core" / "facedef"
ADDON = ROOT / "facedef_addon"
# Each folder imports only from earlier ones. Those in one string do not import each other.
ORDERS = {
    CORE: [
        *(
            "common",
            "geometry",
            "footage",
            "vision",
            "hearing",
            "model",
            "takes",
            "tracking",
            "binding",
            "transfer",
            "controls",
        ),
        *("reconstruction", "formats", "workflows", "support", "cli worker"),
    ],
    ADDON: ["common", "properties", "character", "animation", "shot", "delivery", "upgrading", "operators", "panels"],
}
LATE = {("takes/take.py", "formats/facetake.py")}  # Take.load and Take.save
MOST_FILES = 16
packages = pytest.mark.parametrize("package", ORDERS, ids=lambda package: package.name)


def imported_names(path, package):
    """The dotted name of all that a file imports, at any depth, as a tuple."""
    folder = (package.name, *path.parent.relative_to(package).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = (*start, *node.module.split(".")) if node.module else start
            yield from ((*module, alias.name) for alias in node.names)


def file_of(name, package):
    """The deepest file that a dotted name lies in."""
    stems = ("/".join(name[1:end]) for end in range(len(name), 0, -1))
    files = (file.lstrip("/") for stem in stems for file in (f"{stem}.py", f"{stem}/__init__.py"))
    return next(file for file in files if (package / file).is_file())


def import_graph(package):
    graph = {}
    for path in package.rglob("*.py"):
        file = path.relative_to(package).as_posix()
        found = {file_of(name, package) for name in imported_names(path, package) if name[0] == package.name}
        graph[file] = {other for other in found if other != file and (file, other) not in LATE}
    return graph


def against_the_order(graph, order):
    ranks = {folder: rank for rank, folders in enumerate(order) for folder in folders.split()}
    pairs = ((file, other) for file, others in graph.items() for other in others if "/" in file and "/" in other)
    folders = ((file, other, file.partition("/")[0], other.partition("/")[0]) for file, other in pairs)
    return [(file, other) for file, other, own, far in folders if own != far and ranks[far] >= ranks[own]]


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@packages
def test_imports_follow_the_order_of_the_folders(package):
    graph = import_graph(package)
    assert {file.partition("/")[0] for file in graph if "/" in file} == set(" ".join(ORDERS[package]).split())
    assert against_the_order(graph, ORDERS[package]) == []


@packages
def test_no_files_import_each_other_in_a_circle(package):
    assert circle(import_graph(package)) is None


@packages
def test_only_entry_points_lie_loose_and_no_folder_imports_them(package):
    graph = import_graph(package)
    assert {file for file in graph if "/" not in file} <= {"__init__.py", "__main__.py", "handlers.py"}
    users = {file for file, others in graph.items() if "/" in file and any("/" not in other for other in others)}
    assert users <= {"cli/__init__.py"}  # for the version


def test_the_checks_see_a_late_import_upwards(tmp_path):
    for file, text in {"low/a.py": "def f():\n    from ..high import b", "high/b.py": "import pack.low.a"}.items():
        (tmp_path / "pack" / file).parent.mkdir(parents=True)
        (tmp_path / "pack" / file).write_text(text)
    graph = import_graph(tmp_path / "pack")
    assert against_the_order(graph, ["low", "high"]) == [("low/a.py", "high/b.py")]
    assert set(circle(graph)) == {"low/a.py", "high/b.py"}


def test_no_folder_is_crowded():
    files = (path for top in (CORE, ADDON, ROOT / "tests", ROOT / "tools") for path in top.rglob("*.py"))
    assert {folder: n for folder, n in Counter(path.parent for path in files).items() if n > MOST_FILES} == {}


def test_every_term_is_in_the_energy_and_gives_its_formula_and_its_source():
    from facedef.tracking import terms

    files = {path.stem: path for path in (CORE / "tracking" / "terms").rglob("[!_]*.py")}
    assert set(files) == set(terms.NAMES)
    for path in files.values():
        docstring = ast.get_docstring(ast.parse(path.read_text(encoding="utf-8")))
        assert "E = " in docstring
        assert "Ours" in docstring or "paper" in docstring


def test_the_core_never_imports_blender():
    names = {name[0] for path in CORE.rglob("*.py") for name in imported_names(path, CORE)}
    assert "numpy" in names
    assert not names & {"bpy", "mathutils", "bmesh"}
