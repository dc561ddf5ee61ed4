"""Lines of addresses as mail programs write them: Ann Sample <a@example.org>; Bob Example <…>."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header

from answer_keys.toolkit.i18n import NO_TEXT, Text
from variants.roster.name_parts import join_name
from variants.roster.name_shape import NAME_SHAPES, name_shape
from variants.roster.roster_lines import MAX_NAME, Person, RosterLine

_ADDRESS = r"""[^\s@<>()\[\],;:"']{1,64}(?:'[^\s@<>,;]{1,30})?@[\w.-]{1,200}\.\w+"""
_BRACKETED = re.compile(rf"[<(\[] ?(?:mailto:)?({_ADDRESS})(?: ?<mailto:[^<>]*>)? ?[>)\]]")
_ANY_ADDRESS = re.compile(rf"""{_BRACKETED.pattern}|(?<![^\s,;:])({_ADDRESS})(?![\w"']| ?<)""")
_FIELD = re.compile(r"[^\W\d_]{2,12}(?: [^\W\d_]{2,12})?: ?")
# The fields of a message's header that hold its author's address.
_SENDER_FIELD = re.compile(r"from|sender|reply|от|отправитель", re.IGNORECASE)
_COPY_FIELD = re.compile(r"cc|копия", re.IGNORECASE)
_FEW_IN_COPY = 4  # times fewer than the other recipients

_IN_COPY = Text("стоит в копии письма", "only gets a copy of the message")
_NO_ADDRESS = Text("в строке нет адресов", "has no addresses")
_SENDER = Text("отправитель письма", "is the sender of the message")
_REPEATED = Text("этот адрес уже был", "repeats an address")
_NO_NAME = Text("адрес без имени", "is an address with no name")


def is_mail_list(lines: Sequence[str]) -> bool:
    """Whether some line has several recipients, or a name in quotes before its address."""
    for line in lines:
        if line.count("@") > 1 and len({_address(a) for a in _ANY_ADDRESS.finditer(line)}) > 1:
            between = _ANY_ADDRESS.sub("", _FIELD.sub("", line, count=1))
            are_named = len(re.findall(rf"[^\s,;] {_ADDRESS}", line)) > 1
            if _BRACKETED.search(line) or are_named or not between.strip(" ,;"):
                return True
        if re.match(r"""["'][^"<>]+["'] ?<[^<>@]+@""", line):
            return True
    return False


def read_mail_lines(lines: Sequence[str]) -> list[RosterLine]:
    """A line for each recipient, and for each line of text that has none."""
    read: list[RosterLine] = []
    seen: set[str] = set()
    for number, text in _unwrapped(lines):
        field = _FIELD.match(text)
        if not _ANY_ADDRESS.search(text):
            # One name among a letter's other text is its signature.
            around = [line for line in lines[max(0, number - 2) : number + 1] if line]
            in_list = sum("@" in line or name_shape(line) in NAME_SHAPES for line in around) > 1
            reason = NO_TEXT if in_list and name_shape(text) in NAME_SHAPES else _NO_ADDRESS
            read.append(RosterLine(str(number), text, _person(text, ""), reason))
            continue
        is_sender = field and _SENDER_FIELD.match(field[0])
        recipients = list(_recipients(text[field.end() if field else 0 :]))
        is_copy = field and _COPY_FIELD.match(field[0])
        is_among_few_in_copy = is_copy and _FEW_IN_COPY * len(recipients) <= len(seen)
        for place, person in enumerate(recipients, 1):
            address = person.email.casefold()
            reason = _SENDER if is_sender else _REPEATED if address in seen else NO_TEXT
            if address and not reason:
                seen.add(address)
            has_name = person.name != person.email
            shown = f"{person.name} <{person.email}>" if has_name and address else person.name
            doubt = _IN_COPY if is_among_few_in_copy else NO_TEXT if has_name else _NO_NAME
            read.append(RosterLine(f"{number}.{place}", shown, person, reason, doubt))
    return read


def _address(match: re.Match[str]) -> str:
    return match[1] or match[2]


def _unwrapped(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The lines that are not empty. A field that the mail program wrapped is one line again."""
    start, parts = 0, [""]
    for number, line in enumerate([*lines, ""], 1):
        if "@" in parts[-1] and "@" in line and not _FIELD.match(line):
            parts.append(line)
            continue
        if parts[0]:
            yield start, " ".join(parts)
        start, parts = number, [line]


def _recipients(text: str) -> Iterator[Person]:
    start = 0
    for address in _ANY_ADDRESS.finditer(text):
        before = text[start : address.start()]
        names = _names(before)
        is_named = names and not before.rstrip().endswith((";", ","))
        own_name = names.pop() if is_named else _address(address)
        yield from (_person(name, "") for name in names)
        yield _person(own_name, _address(address))
        start = address.end()
    yield from (_person(name, "") for name in _names(text[start:]))


def _names(text: str) -> list[str]:
    """The names between two addresses. A comma parts two names, or else one: Sample, Ann."""
    names = []
    for part in text.split(";"):
        pieces = [piece.strip() for piece in part.strip(" ,").split(",")]
        are_whole = all(" " in piece for piece in pieces) and not re.search("[\"']", part)
        names += pieces if are_whole else [", ".join(pieces)]
    return [name for name in names if any(map(str.isalpha, name))]


def _person(name: str, address: str) -> Person:
    if "=?" in name:
        with suppress(HeaderParseError, LookupError, ValueError):
            name = str(make_header(decode_header(name)))
    name = name.replace('\\"', "").strip(" \"'«»")
    return Person(join_name([name])[:MAX_NAME] or address, email=address)
