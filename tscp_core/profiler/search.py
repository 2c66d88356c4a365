"""Looking for the settings with the best chance of meeting the goals, within the data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tscp_core.errors import InputError
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.dials import Categories, Dial, values_of
from tscp_core.profiler.profile import Profiler

_TRIES = 400
# Of an input's span: how far each later round strays from the best so far.
_STRIDES = (0.25, 0.12, 0.06, 0.03)


class Found(NamedTuple):
    values: Values
    tries: int


def best_settings(profiler: Profiler, values: Values, controlled: Sequence[str]) -> Found:
    """The other inputs stay as they are. It begins with the table's own combinations."""
    if profiler.assessor is None or not controlled:
        raise InputError("Set a goal, and choose at least one input that you control.")
    rng, dials = np.random.default_rng(0), [profiler.dial(name, values) for name in controlled]
    real = profiler.sample.iloc[rng.permutation(len(profiler.sample))[:_TRIES]]
    tries = {name: [values[name], *values_of(real[name])] for name in controlled}
    best, record, count = None, -np.inf, 0
    for stride in (*_STRIDES, None):
        beyond = [dial.is_beyond(np.array([*map(dial.place, tries[dial.name])])) for dial in dials]
        tried = profiler.tried(profiler.frame(values, tries), np.any(beyond, axis=0))
        assert tried.chances is not None
        # A blank is nothing that one can set.
        is_blank = np.any([[cell is None for cell in cells] for cells in tries.values()], axis=0)
        scores = np.where(tried.outside | is_blank, -np.inf, tried.chances.scores)
        count += len(scores)
        if scores.max() > record:
            record = scores.max()
            best = {name: cells[int(scores.argmax())] for name, cells in tries.items()}
        if stride:
            tries = {dial.name: _around(dial, best or values, stride, rng) for dial in dials}
    if best is None:
        raise InputError(
            "With the other inputs as they are, no setting of these lies within the data. Start "
            "from another row, or control more inputs."
        )
    return Found(values | best, count)


def _around(dial: Dial, values: Values, stride: float, rng: np.random.Generator) -> list[Value]:
    place = dial.place(values[dial.name])
    if isinstance(dial, Categories):
        places = np.where(rng.random(_TRIES) < stride, rng.choice(dial.grid, _TRIES), place)
    else:
        reach = stride * (dial.span[1] - dial.span[0])
        places = place + reach * rng.normal(size=_TRIES) * (rng.random(_TRIES) < 0.7)
    return list(map(dial.value_at, places))
