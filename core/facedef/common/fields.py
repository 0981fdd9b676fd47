"""Checking a file's JSON header against a layout, so that an error names the field.

A layout is a type, a dict of layouts (a name that ends in ? may be absent or null), a list of one layout for any
number of items, or a tuple of layouts for just those.
"""

import math
from typing import Any

_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "true or false",
    list: "a list",
    dict: "a group of fields",
}


def check_fields(value: Any, layout: Any, name: str = "") -> None:
    """Raises ValueError. Fields that the layout does not name are not looked at."""
    if isinstance(layout, dict):
        check_fields(value, dict, name)
        for key, own in layout.items():
            field = key.removesuffix("?")
            path = f"{name}.{field}" if name else field
            if value.get(field) is not None:
                check_fields(value[field], own, path)
            elif not key.endswith("?"):
                raise ValueError(f"it has no {path}")
    elif isinstance(layout, list | tuple):
        if not isinstance(value, list) or (isinstance(layout, tuple) and len(value) != len(layout)):
            raise ValueError(f"{name} should be a list" + (f" of {len(layout)}" if isinstance(layout, tuple) else ""))
        for index, item in enumerate(value):
            check_fields(item, layout[index if isinstance(layout, tuple) else 0], f"{name}[{index}]")
    elif not _is_a(value, layout):
        raise ValueError(f"{name} should be {_WORDS[layout]}, not {value!r:.40}")


def _is_a(value: Any, kind: type) -> bool:
    if kind is float:
        return type(value) in (int, float) and math.isfinite(value)
    return type(value) is kind
