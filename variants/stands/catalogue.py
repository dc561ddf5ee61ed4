"""The stands that a work can name."""

import importlib
import random
from collections.abc import Mapping
from typing import Protocol, cast

from variants.stands.journal import Journal

STAND_NAMES = (
    "finned-tube",
    "free-convection",
    "pressure",
    "steam",
    "nozzle",
    "plate",
    "filament",
    "double-pipe",
)


class Stand(Protocol):
    SETTINGS: frozenset[str]
    """The givens that a teacher can fix and that the physics then honours."""

    def run(self, rng: random.Random, noise: float, fixed: Mapping[str, float | str]) -> Journal:
        """Simulate one session. Impossible settings raise ValueError or ArithmeticError."""


def find_stand(name: str) -> Stand | None:
    if name not in STAND_NAMES:
        return None
    return cast(Stand, importlib.import_module(f"variants.stands.{name.replace('-', '_')}"))
