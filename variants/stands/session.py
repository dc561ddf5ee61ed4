"""One student's visit to a stand: the settings chosen and the instruments found there."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from answer_keys.solver.case import LOG_INTERVAL_MINUTES
from variants.stands.instruments import Instrument, Sensor, round_to
from variants.stands.journal import Journal

Option = TypeVar("Option")


@dataclass(frozen=True)
class StandSession:
    rng: random.Random
    noise: float
    fixed: Mapping[str, float | str]

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.rng.random()

    def one_of(self, options: Sequence[Option]) -> Option:
        return options[int(len(options) * self.rng.random())]

    def setting(self, name: str, usual: float) -> float:
        """The teacher's value if there is one, or else the usual one."""
        value = float(self.fixed.get(name, usual))
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be above 0")
        return value

    def choose(self, name: str, low: float, high: float, step: float) -> float:
        """The teacher's value if there is one, or else a round figure in the range."""
        return self.setting(name, round_to(self.between(low, high), step))

    def emissivity(self) -> tuple[float, float]:
        """Of an oxidised copper tube: as the handout states it, and as it really is."""
        stated = self.choose("emissivity", 0.55, 0.78, 0.01)
        if stated > 1:
            raise ValueError("emissivity cannot be above 1")
        return stated, min(1.0, stated * self.between(0.94, 1.06))

    def mount(self, instrument: Instrument) -> Sensor:
        return instrument.mount(self.rng, self.noise)

    def read(self, name: str, sensor: Sensor, true_value: float) -> float:
        """The sensor's reading, except that a value the teacher fixed is written down as it is."""
        return float(self.fixed.get(name, sensor.read(true_value)))


def logged_journal(
    given: Mapping[str, float], truth: dict[str, float], runs: Sequence[Sequence[dict[str, float]]]
) -> Journal:
    """A journal of runs whose rows go from the start of the warm-up to the steady state."""
    return Journal(
        given={**given, **{name: value for rows in runs for name, value in rows[-1].items()}},
        truth=truth,
        log={name: tuple(row[name] for row in rows[:-1]) for rows in runs for name in rows[-1]},
    )


def warm_up(t_start: float, t_steady: float, time_constant: float) -> Iterator[float]:
    """A body's temperature at each logged row, while a display can tell it from the steady one."""
    remaining = t_steady - t_start
    while abs(remaining) > 0.1:
        yield t_steady - remaining
        remaining *= math.exp(-60 * LOG_INTERVAL_MINUTES / time_constant)
