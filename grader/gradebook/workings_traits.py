"""The traits of a workbook's workings, and the text in which they are stored."""

import hashlib
import json
from collections.abc import Iterable
from typing import Literal, NamedTuple

# Raise it when keys or weights change. Fingerprints of another version are not compared.
FORMAT = "1"
MAX_TRAITS_OF_A_KIND = 150

TraitKind = Literal["wording", "formula", "layout"]
KINDS: tuple[TraitKind, ...] = ("wording", "formula", "layout")


class Trait(NamedTuple):
    """A label, a formula, or the position of a formula among its inputs."""

    key: str  # from `trait_key`; it is equal in two workbooks that share the trait
    bits: float  # how surprising it would be in an independent work; 0 for an obvious formula
    where: str  # a cell that has it, such as "Sheet1!B7"
    shown: str  # that cell's text or formula


def trait_key(kind: TraitKind, content: str) -> str:
    """The number of the kind, followed by a hash of the content."""
    digest = hashlib.blake2s(content.encode(errors="replace"), digest_size=5)
    return f"{KINDS.index(kind)}{digest.hexdigest()}"


def kind_of(key: str) -> TraitKind:
    return KINDS[int(key[0])]


def pack_traits(traits: Iterable[Trait]) -> str:
    """Three lines: the format, the bits by key, and the cells. Only the heaviest traits are kept.

    The cells have a line of their own, since they are read only for a file that is flagged.
    """
    heaviest = sorted(traits, key=lambda trait: (-trait.bits, trait.key))
    kept = [
        trait
        for kind in KINDS
        for trait in [t for t in heaviest if kind_of(t.key) == kind][:MAX_TRAITS_OF_A_KIND]
    ]
    bits = {trait.key: round(trait.bits, 1) for trait in kept}
    cells = {trait.key: (trait.where, trait.shown) for trait in kept if bits[trait.key]}
    lines = (json.dumps(part, ensure_ascii=False, separators=(",", ":")) for part in (bits, cells))
    # A damaged file may hold half of a surrogate pair, which cannot be stored.
    return "\n".join([FORMAT, *lines]).encode(errors="replace").decode()


def unpack_bits(fingerprint: str) -> dict[str, float]:
    """Each trait's bits by its key. Empty if there is no fingerprint of the present format."""
    version, *lines = fingerprint.split("\n")
    return json.loads(lines[0]) if version == FORMAT else {}


def unpack_examples(fingerprint: str) -> dict[str, list[str]]:
    """`where` and `shown` of each trait that has any bits, by its key."""
    cells: dict[str, list[str]] = json.loads(fingerprint.split("\n")[2])
    return cells
