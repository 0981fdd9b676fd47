"""Drivers from the handles to a character's channels. They are simple expressions, which need no Python."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from bpy.types import ID, Object

from ...common.curves import Channel, set_value
from ...common.handle_drivers import FIRST_VARIABLE, handle_drivers, rest_of

MOST_TERMS = 7  # of one driver; Blender cuts an expression off at 255 letters
PARTIAL_SUM = "partial sum"  # the start of the names of the rig's properties that hold those of a longer one
RECTIFIED = {1: "max({},0)", -1: "min({},0)", 0: "({})"}  # by the sign that counts


@dataclass(frozen=True)
class Summand:
    channels: tuple[Channel, ...]  # of the handles, which are added
    sign: int  # as in a Term
    factor: float


@dataclass(frozen=True)
class Formula:
    rest: float
    summands: tuple[Summand, ...]
    limits: tuple[float, float] | None = None  # from rest


def drive(rig: Object, formulas: dict[Channel, Formula]) -> None:
    for name in [name for name in rig.keys() if name.startswith(PARTIAL_SUM)]:  # noqa: SIM118 (it is no dict)
        del rig[name]
    sums = count()
    for channel, formula in formulas.items():
        summands = formula.summands
        while len(summands) > MOST_TERMS:
            name = f"{PARTIAL_SUM} {next(sums)}"
            rig[name] = 0.0
            partial = Channel(rig, f'["{name}"]', 0, name)
            _add(partial, Formula(0.0, summands[:MOST_TERMS]))
            summands = (*summands[MOST_TERMS:], Summand((partial,), 0, 1.0))
        _add(channel, Formula(formula.rest, summands, formula.limits))


def _add(channel: Channel, formula: Formula) -> None:
    is_array = not isinstance(channel.owner.path_resolve(channel.path), float | int)
    curve = channel.owner.driver_add(channel.path, channel.index if is_array else -1)
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    names: dict[Channel, str] = {}
    for source in dict.fromkeys(each for summand in formula.summands for each in summand.channels):
        variable = curve.driver.variables.new()
        variable.name = names[source] = f"v{len(names)}" if names else FIRST_VARIABLE
        variable.targets[0].id = source.owner
        variable.targets[0].data_path = source.path + f"[{source.index}]" * source.path.endswith("location")
    total = ""
    for summand in formula.summands:
        inner = "+".join(names[each] for each in summand.channels)
        total += f"{summand.factor:+.6g}*{RECTIFIED[summand.sign].format(inner)}"
    if formula.limits:
        total = f"+clamp({total},{formula.limits[0]:.4g},{formula.limits[1]:.4g})"
    curve.driver.expression = f"{formula.rest:.7g} {total}"


def release(owners: Iterable[ID]) -> None:
    """Take the handles' drivers off, and put their channels back to rest."""
    for owner in owners:
        for curve in handle_drivers(owner):
            address = curve.data_path, curve.array_index
            rest = rest_of(curve)
            owner.animation_data.drivers.remove(curve)
            set_value(owner, *address, rest)
