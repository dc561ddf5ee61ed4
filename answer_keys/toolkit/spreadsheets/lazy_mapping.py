"""A mapping that is worked out at its first look-up."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class LazyMapping(Mapping[Key, Value]):
    """A lazy mapping that compares, prints and pickles as the dictionary that `build` returns."""

    def __init__(self, build: Callable[[], dict[Key, Value]]) -> None:
        self._build = build

    @cached_property
    def _items(self) -> dict[Key, Value]:
        return self._build()

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __reduce__(self) -> tuple[type[dict[Key, Value]], tuple[dict[Key, Value]]]:
        return dict, (self._items,)
