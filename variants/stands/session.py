"""One student's session at a stand: its random settings and its instruments."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from answer_keys.solver.case import LOG_INTERVAL_MINUTES
from answer_keys.toolkit.i18n import Text
from variants.stands.instruments import Instrument, Sensor, round_to
from variants.stands.journal import Journal
from variants.stands.stand_error import StandError

Option = TypeVar("Option")


@dataclass(frozen=True)
class StandSession:
    """What a stand draws from. `fixed` holds the givens that the teacher has set.

    The same seed must give the same journal in every release, so a stand must never change the
    number or the order of its random draws.
    """

    rng: random.Random
    noise: float
    fixed: Mapping[str, float | str]

    def between(self, low: float, high: float) -> float:
        """A uniformly distributed random number."""
        return low + (high - low) * self.rng.random()

    def one_of(self, options: Sequence[Option]) -> Option:
        return options[int(len(options) * self.rng.random())]

    def setting(self, name: str, default: float) -> float:
        """The teacher's value if there is one, or else `default`. It must be above 0."""
        value = float(self.fixed.get(name, default))
        if not 0 < value < math.inf:
            raise StandError(
                Text(f"значение {name} должно быть больше 0", f"{name} must be above 0")
            )
        return value

    def rounded_setting(self, name: str, low: float, high: float, step: float) -> float:
        """The teacher's value if there is one, or else a random multiple of `step`."""
        return self.setting(name, round_to(self.between(low, high), step))

    def emissivity(self) -> tuple[float, float]:
        """The emissivity of an oxidised copper tube: as the handout states it, and in truth."""
        stated = self.rounded_setting("emissivity", 0.55, 0.78, 0.01)
        if stated > 1:
            raise StandError(
                Text("степень черноты не может быть больше 1", "emissivity cannot be above 1")
            )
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
    """A body's temperature at each logged moment of a first-order (lumped) warm-up, in °C.

        t(τ) = t_steady − (t_steady − t_start)·exp(−τ / time_constant)

    Times are in seconds. The log ends within 0.1 K of the steady value, where a display can no
    longer show the difference.
    """
    remaining = t_steady - t_start
    while abs(remaining) > 0.1:
        yield t_steady - remaining
        remaining *= math.exp(-60 * LOG_INTERVAL_MINUTES / time_constant)
