"""The many ways in which documents store one letter or sign, reduced to one."""

import unicodedata

UNREADABLE = "\ufffd"

# Adobe's Symbol encoding, from code 0x20 and from code 0xA0. A tall bracket is built of pieces:
# its top piece stands for it, and "\0" marks the pieces and codes that stand for nothing.
_SYMBOL_LOW = (
    " !∀#∃%&∋()*+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_"
    "\0αβχδεφγηιφκλμνοπθρστυϖωξψζ{|}~"
)
_SYMBOL_HIGH = (
    "€ϒ′≤/∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…\0\0↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√·¬∧∨⇔⇐⇑⇒⇓"
    "◊⟨®©™∑(\0\0[\0\0{\0\0\0\0⟩∫∫\0\0)\0\0]\0\0}\0\0"
)
_SYMBOL = {
    code: character.strip("\0")
    for start, characters in ((0x20, _SYMBOL_LOW), (0xA0, _SYMBOL_HIGH))
    for code, character in enumerate(characters, start)
}
# Windows moves the codes of a symbol font into the private use area.
_PRIVATE_USE = 0xF000

_STYLED = (
    *range(0x1D400, 0x1D800),  # mathematical bold and italic letters and digits
    0x210E,  # the italic h, which that block lacks
    *range(0x2080, 0x208A),  # subscript digits
    *range(0xFB00, 0xFB07),  # ligatures
    *range(0x2000, 0x200B),  # spaces of all widths
    0xA0,
    0x202F,
    0x205F,
)
_PLAIN: dict[int, str] = {
    **{code: unicodedata.normalize("NFKC", chr(code)) for code in _STYLED},
    **{_PRIVATE_USE + code: character for code, character in _SYMBOL.items()},
    **dict(zip(map(ord, "⋅∙∗∆µϕ‑‐⁄∕⎛⎞⎡⎤⎧⎫"), "··*Δμφ--//()[]{}", strict=True)),
    ord("ℜ"): "Re",  # LibreOffice takes the Reynolds number for the real part of a number
    **dict.fromkeys(map(ord, "⎜⎝⎟⎠⎢⎣⎥⎦⎨⎩⎪⎬⎭"), ""),
    **dict.fromkeys(map(ord, "\xad\u200b\u200c\u200d\u200e\u200f\ufeff"), ""),
    **dict.fromkeys(range(0x2060, 0x2065), ""),  # the invisible operators of equations
}


def plain(text: str) -> str:
    return text.translate(_PLAIN)


def in_font(text: str, font: str) -> str:
    """The characters that `text` shows in this font: "a" in Symbol is α."""
    name = font.strip("'\" ").lower()
    if name in ("symbol", "symbolmt"):
        return text.translate(_SYMBOL)
    if name.startswith(("wingdings", "webdings")):
        # These are bullets and ticks, whose codes would otherwise read as digits and letters.
        return "".join(character if character.isspace() else "•" for character in text)
    return text
