"""Count the tracker's hand-set constants: `python -m tools.constants [FOLDER]`, where that is another core's.

In code, these are the whole numbers that are given a name in capitals, and all fractions but those of plain arithmetic.
In the tables, they are all numbers but zero, outside the reasons.
"""

import ast
import csv
import re
import sys
from pathlib import Path

ARITHMETIC = 0.0, 0.5, 1.0, 2.0
TINY = 1e-4  # and less only keeps a division from zero
NUMBER = re.compile(r"(?<![\w.])\d*\.?\d+(?![\w.])")


def in_code(text: str) -> int:
    tree = ast.parse(text)
    values = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    fractions = [value for value in values if isinstance(value, float) and value > TINY and value not in ARITHMETIC]
    named = [
        each.value
        for node in tree.body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper()
        for each in (node.value.elts if isinstance(node.value, ast.Tuple) else [node.value])
        if isinstance(each, ast.Constant) and isinstance(each.value, int | float)
    ]
    return len(fractions) + sum(isinstance(value, int) or value in ARITHMETIC for value in named)


def in_table(text: str) -> int:
    cells = (cell for row in csv.DictReader(text.splitlines()) for column, cell in row.items() if column != "reason")
    return sum(float(number) != 0 for cell in cells for number in NUMBER.findall(cell))


def counts(core: Path) -> dict[str, int]:
    code = {path: in_code(path.read_text(encoding="utf-8")) for path in (core / "tracking").rglob("*.py")}
    tables = {path: in_table(path.read_text(encoding="utf-8")) for path in (core / "data" / "tables").glob("*.csv")}
    return {str(path.relative_to(core)): count for path, count in sorted((code | tables).items()) if count}


if __name__ == "__main__":
    found = counts(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parent.parent / "core" / "facedef")
    for name, count in [*found.items(), ("all", sum(found.values()))]:
        print(f"{count:5} {name}")
