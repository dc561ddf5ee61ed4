"""How a span of OpenDocument text is shown, from its style and the styles that it inherits."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from grader.reading.report_files.linear_text import TextRunFormat, TextRunKind
from grader.reading.report_files.xml_names import attribute, child


class OdtStyles:
    def __init__(self, parts: Iterable[Element]) -> None:
        """Where two parts name the same style, the later part wins."""
        self._styles: dict[tuple[str, str], Element] = {}
        self._fonts: dict[str, str] = {}
        self._settings: dict[tuple[str, str], dict[str, str]] = {}
        for part in parts:
            for style in part.iterfind("*/{*}style"):
                self._styles[attribute(style, "family"), attribute(style, "name")] = style
            for font in part.iterfind("*/{*}font-face"):
                self._fonts[attribute(font, "name")] = attribute(font, "font-family")

    def run_format(self, outer: TextRunFormat, family: str, name: str) -> TextRunFormat:
        """The format of text in this style, inside text whose format is `outer`."""
        if (family, name) not in self._settings:
            self._settings[family, name] = self._inherited_settings(family, name)
        settings = self._settings[family, name]
        position, font = settings.get("text-position"), settings.get("font-name", "")
        return TextRunFormat(
            _kind(position) if position else outer.kind,
            self._fonts.get(font) or font or settings.get("font-family") or outer.font,
            outer.hidden or settings.get("display") == "none",
        )

    def _inherited_settings(self, family: str, name: str) -> dict[str, str]:
        settings: dict[str, str] = {}
        seen = set()
        while (family, name) in self._styles and name not in seen:
            seen.add(name)
            style = self._styles[family, name]
            if (properties := child(style, "text-properties")) is not None:
                for key, value in properties.items():
                    settings.setdefault(key.rpartition("}")[2], value)
            name = attribute(style, "parent-style-name")
        return settings


def _kind(position: str) -> TextRunKind:
    """A position is "super", "sub" or a height in per cent, and may be followed by a size."""
    if re.match(r"super|\+?[1-9]\d", position):
        return TextRunKind.SUPERSCRIPT
    return TextRunKind.SUBSCRIPT if re.match(r"sub|-[1-9]", position) else TextRunKind.PLAIN
