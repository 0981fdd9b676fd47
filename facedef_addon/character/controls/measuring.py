"""Measuring what each control does to the evaluated meshes, and to the keys that drivers set."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np

from facedef.binding.binding import Binding
from facedef.common.arrays import Floats
from facedef.common.progress import Steps
from facedef.controls.shape_keys import EMPTY

from ...common.curves import set_value
from ..body import Body
from ..probe import Probe, probe
from . import own_keys
from .control import KEYS, UNBOUNDED, Control, curves_of
from .finding import Found

TRIAL = 0.15  # of a control's reach, for measuring its effect
FIRST_STEP = 1e-3  # of the search for the reach of a control that a driver reads
GROWTH = 5.0  # from one step to the next
MOST_TRIES = 9
ANSWER = 0.03  # the change of a key that shows that its driver has answered
WHOLE_MOVE = 6.0  # millimetres, root mean square, at which a control that moves no key has reached far enough


@dataclass(frozen=True, eq=False)
class Column:
    """A control, or one direction of it: a driver may give a slider's two directions to two keys."""

    control: int
    low: float
    high: float
    reach: float
    effect: Floats  # (rows,) of a value of one
    changes: Floats  # (driven keys,) at its whole reach


class Bench:
    """Poses a character. A copy of it is made only when a control is no plain key."""

    def __init__(self, body: Body, binding: Binding | None, found: Found, cleanup: ExitStack) -> None:
        self._body = body
        self._binding = binding
        self._found = found
        self._cleanup = cleanup
        self._probe: Probe | None = None
        self._posed = np.array([not control.is_plain for control in found.controls], bool)
        self.rows = binding.samples.readings(binding.targets[:1]).shape[1] if binding else 0
        self.plain_effects = np.zeros((len(found.controls), self.rows))
        keys = own_keys.own_controls(body)
        if binding and not self._posed.all():
            plain = [
                [each for each in keys[c.label] if each not in found.driven.get(c.label, ())]
                for c in found.controls
                if c.is_plain
            ]
            self.plain_effects[~self._posed] = own_keys.effects(body, binding, plain)

    def pose(self, values: Floats) -> tuple[Floats, Floats]:
        """The samples' readings, and the changes of the driven keys."""
        rows = values @ self.plain_effects
        used = np.flatnonzero(self._posed & (values != 0))
        if not len(used):
            return rows, np.zeros(len(self._found.driven))
        copy = self._copy()
        controls = [self._found.controls[index] for index in used]
        self._set(copy, controls, values[used])
        places, keys = self._read(copy)
        self._set(copy, controls, 0 * values[used])
        if self._binding:
            placement = self._body.to_world.after(self._binding.placement)
            rows = (
                rows
                + self._binding.samples.readings(
                    ((places - self._rest[0]) @ placement.rotation / placement.scale)[None]
                )[0]
            )
        return rows, keys - self._rest[1]

    def _copy(self) -> Probe:
        if self._probe is None:
            vertices = self._binding.samples.vertices if self._binding else np.zeros(0, np.int64)
            others = self._found.involved | {item for keys in self._found.driven.values() for item, _ in keys}
            keys = [each for each in self._found.controls if each.kind == KEYS]
            with_keys = bool(self._found.driven) or any(each.feeds for each in keys)
            self._probe = self._cleanup.enter_context(probe(self._body, vertices, others, with_keys))
            for control in keys * with_keys:
                self._set(self._probe, [control], np.zeros(1))
            self._rest = self._read(self._probe)
        return self._probe

    def _read(self, copy: Probe) -> tuple[Floats, Floats]:
        places = copy.places()
        graph = bpy.context.evaluated_depsgraph_get()
        firsts = [keys[0][1] for keys in self._found.driven.values()]
        blocks = {
            owner: copy.copies[owner].evaluated_get(graph).key_blocks for owner in {key.id_data for key in firsts}
        }
        return places, np.array([blocks[key.id_data][key.name].value for key in firsts])

    @staticmethod
    def _set(copy: Probe, controls: list[Control], values: Floats) -> None:
        for channel, column in curves_of(controls, values[None]).items():
            if channel.owner in copy.copies:
                set_value(copy.copies[channel.owner], channel.path, channel.index, float(column[0]))

    def _alone(self, index: int, value: float) -> tuple[Floats, Floats]:
        return self.pose(np.where(np.arange(len(self._posed)) == index, value, 0.0))

    def measured(self, indices: list[int]) -> Steps[list[Column]]:
        columns: list[Column] = []
        for done, index in enumerate(indices):
            yield "Measuring the rig", done / len(indices)
            columns += self._columns(index)
        return columns

    def _columns(self, index: int) -> list[Column]:
        control = self._found.controls[index]
        none = np.zeros(len(self._found.driven))
        whole = Column(index, control.low, control.high, control.reach, self.plain_effects[index], none)
        if control.is_plain:
            return [whole]
        if control.kind == KEYS or not control.feeds:
            step = (
                control.reach
                if control.kind == KEYS
                else TRIAL * (min(control.reach, control.high) or -min(control.reach, -control.low))
            )
            rows, changes = self._alone(index, step)
            return [replace(whole, effect=rows / step, changes=changes * control.reach / step)]
        return [column for limit in (control.high, control.low) if limit and (column := self._one_way(index, limit))]

    def _one_way(self, index: int, limit: float) -> Column | None:
        """A driver can scale its input by anything, so the reach is where a key arrives at one."""
        control = self._found.controls[index]
        sign = float(np.sign(limit))
        for tries in range(MOST_TRIES):
            reach = min(FIRST_STEP * GROWTH**tries * control.reach, abs(limit))
            rows, changes = self._alone(index, sign * reach)
            if _done(rows, changes) > ANSWER or reach == abs(limit):
                break
        if _done(rows, changes) <= ANSWER and np.linalg.norm(rows) <= 10 * EMPTY:
            return None
        if np.abs(changes).max(initial=0) == 0 and abs(limit) < UNBOUNDED / 2 and not control.turns:
            reach = abs(limit)
        elif np.abs(changes).max(initial=0) > 0 or not control.turns:
            for share in (0.8, 0.95):  # short of one, where the key's own limit would hide how far we have gone
                reach = min(reach * np.clip(share / _done(rows, changes), 0.3, 30), abs(limit))
                rows, changes = self._alone(index, sign * reach)
            reach = min(reach / max(_done(rows, changes), 0.5), abs(limit))
        else:
            reach = min(control.reach, abs(limit))
        rows, changes = self._alone(index, sign * reach)
        return Column(index, min(limit, 0), max(limit, 0), reach, rows / (sign * reach), changes)


def _done(rows: Floats, changes: Floats) -> float:
    """How much of a control's work a pose is."""
    return float(np.abs(changes).max(initial=0)) or max(float(np.linalg.norm(rows)) / WHOLE_MOVE, 1e-9)


@contextmanager
def bench(body: Body, binding: Binding | None, found: Found) -> Iterator[Bench]:
    with ExitStack() as cleanup:
        yield Bench(body, binding, found, cleanup)
