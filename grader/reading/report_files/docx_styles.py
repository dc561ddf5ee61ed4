"""The format of a text run, which is Word's name for a stretch of uniformly formatted text."""

from xml.etree.ElementTree import Element

from grader.reading.report_files.linear_text import TextRunFormat, TextRunKind
from grader.reading.report_files.xml_names import attribute, child, is_on, local_name, setting

_SCRIPTS = {"superscript": TextRunKind.SUPERSCRIPT, "subscript": TextRunKind.SUBSCRIPT}
# Text raised by hand by this many half-points reads as a superscript.
_MIN_RAISE = 6


class DocxStyles:
    def __init__(self, styles: Element | None) -> None:
        found = [] if styles is None else styles.findall("{*}style")
        self._styles = {attribute(style, "styleId"): style for style in found}
        self._formats: dict[tuple[str, str], TextRunFormat] = {}

    def run_format(self, paragraph_style: str, properties: Element | None) -> TextRunFormat:
        """The run's properties override its character style, which overrides the paragraph's."""
        names = (paragraph_style, setting(properties, "rStyle"))
        if names not in self._formats:
            inherited = TextRunFormat()
            for style in (*self._ancestry(names[0]), *self._ancestry(names[1])):
                inherited = _overridden(inherited, child(style, "rPr"))
            self._formats[names] = inherited
        return _overridden(self._formats[names], properties)

    def _ancestry(self, name: str) -> list[Element]:
        """The style's ancestors, the base first, and then the style itself."""
        chain: dict[str, Element] = {}
        while name in self._styles and name not in chain:
            chain[name] = self._styles[name]
            name = setting(chain[name], "basedOn")
        return list(reversed(chain.values()))


def _overridden(inherited: TextRunFormat, properties: Element | None) -> TextRunFormat:
    if properties is None:
        return inherited
    kind, font, hidden = inherited
    is_raised = False
    for element in properties:
        match local_name(element):
            case "vertAlign":
                kind = _SCRIPTS.get(attribute(element, "val"), TextRunKind.PLAIN)
            case "position":
                height = attribute(element, "val")
                is_raised = height.isdecimal() and int(height) >= _MIN_RAISE
            case "rFonts":
                font = attribute(element, "ascii", font)
            case "vanish":
                hidden = is_on(element)
    return TextRunFormat(
        TextRunKind.SUPERSCRIPT if is_raised and kind is TextRunKind.PLAIN else kind, font, hidden
    )
