"""Simulated instruments: what a display shows, given the true value."""

import math
import random
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist

# Errors stop at this many standard deviations: a worse sensor would have failed its
# calibration, and a worse reading would have been taken again.
_ERROR_LIMIT = 2.5
_NORMAL = NormalDist()
_TAIL = _NORMAL.cdf(-_ERROR_LIMIT)


def round_to(value: float, step: float) -> float:
    """The nearest multiple of step, as a person writes it: 0.3, not 0.30000000000000004."""
    return float(round(value / step) * Decimal(repr(step)))


def _draw_error(rng: random.Random, deviation: float) -> float:
    # Only rng.random() is promised to give the same numbers in every version of Python.
    return deviation * _NORMAL.inv_cdf(_TAIL + (1 - 2 * _TAIL) * rng.random())


@dataclass(frozen=True)
class Instrument:
    """A make of instrument, in the unit of its display."""

    offset: float
    """Standard deviation of the error that one sensor keeps in all its readings."""
    scatter: float
    """Standard deviation between readings of the same value."""
    resolution: float
    """The display's step."""
    lag: float = 0.0
    """The sensor's time constant, in seconds."""
    gain: float = 0.0
    """Standard deviation of one sensor's fixed relative error: 0.01 is 1 % of the value."""

    def __post_init__(self) -> None:
        errors = (self.offset, self.scatter, self.lag, self.gain)
        if not (0 < self.resolution < math.inf and all(0 <= e < math.inf for e in errors)):
            raise ValueError("an instrument needs a resolution above 0 and errors of 0 or more")

    def mount(self, rng: random.Random, noise: float) -> "Sensor":
        """One sensor of this make. Noise scales every error; 0 leaves only the rounding."""
        return Sensor(
            rng,
            offset=_draw_error(rng, self.offset * noise),
            gain=_draw_error(rng, self.gain * noise),
            scatter=self.scatter * noise,
            lag=self.lag * noise,
            resolution=self.resolution,
        )


@dataclass(frozen=True)
class Sensor:
    """One mounted sensor, with the errors that it happened to get."""

    rng: random.Random
    offset: float
    gain: float
    scatter: float
    lag: float
    resolution: float

    def read(self, true_value: float, rate: float = 0.0) -> float:
        """What the display shows while the true value changes by `rate` each second.

            reading = (true_value − rate·lag)·(1 + gain) + offset + a random error

        The result is rounded to the resolution.
        """
        sensed = (true_value - rate * self.lag) * (1 + self.gain) + self.offset
        return round_to(sensed + _draw_error(self.rng, self.scatter), self.resolution)
