"""From finished pages to the bytes of a PDF."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.pdfgen.canvas import Canvas

from answer_keys.toolkit.i18n import Lang
from answer_keys.toolkit.pdf.boxes import PAGE_HEIGHT, PAGE_WIDTH, Box, Letters
from answer_keys.toolkit.pdf.fonts import FONT_LOCK, UPRIGHT, font

rl_config.useA85 = 0  # it only makes files larger, and slowly


class RenderedPage(NamedTuple):
    box: Box
    bookmark: str


def write_pdf(pages: Sequence[RenderedPage], title: str, lang: Lang) -> bytes:
    output = BytesIO()
    with FONT_LOCK:
        canvas = Canvas(
            output,
            (PAGE_WIDTH, PAGE_HEIGHT),
            invariant=True,
            pageCompression=True,
            # Otherwise Helvetica is listed, and not embedded. The stubs mistake the type.
            initialFontName=font(UPRIGHT).fontName,  # type: ignore[arg-type]
            lang=lang,
        )
        canvas.setTitle(title)
        canvas.setAuthor("")
        canvas.setSubject("")
        canvas.setCreator("heatlab")
        painter = _Painter(canvas)
        for number, page in enumerate(pages):
            if page.bookmark:
                canvas.bookmarkPage(str(number))
                canvas.addOutlineEntry(page.bookmark, str(number))
            painter.paint(page.box, 0, 0, 1)
            painter.flush()
            canvas.showPage()
        if sum(bool(page.bookmark) for page in pages) > 1:
            canvas.showOutline()
        canvas.save()
    return output.getvalue()


class _Painter:
    """Writes operators itself, since the canvas's own calls would take most of the time."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas: Any = canvas
        self._operators: list[str] = []
        self._shown: dict[Letters, str] = {}

    def paint(self, box: Box, x: float, y: float, scale: float) -> None:
        scale *= box.scale
        if (ink := box.ink) is not None:
            size = "1 0 0 1" if scale == 1 else f"{scale:.4f} 0 0 {scale:.4f}"
            if isinstance(ink, Letters):
                shown = self._shown.get(ink) or self._show(ink)
                self._operators.append(f"BT {size} {x:.2f} {y:.2f} Tm {shown} ET")
            elif isinstance(ink, str):
                self._operators.append(f"q {size} {x:.2f} {y:.2f} cm {ink}Q")
            else:
                self.flush()
                self._canvas.saveState()
                self._canvas.transform(scale, 0, 0, scale, x, y)
                ink(self._canvas)
                self._canvas.restoreState()
        for right, up, part in box.parts:
            self.paint(part, x + right * scale, y + up * scale, scale)

    def flush(self) -> None:
        self._canvas.addLiteral("\n".join(self._operators))
        self._operators.clear()

    def _show(self, letters: Letters) -> str:
        face, document = font(letters.face), self._canvas._doc
        shown = "{} {} {} rg".format(*letters.colour)
        for subset, codes in face.splitString(letters.text, document):
            name = face.getSubsetInternalName(subset, document)
            shown += f" {name} {letters.size:.2f} Tf <{codes.hex()}> Tj"
        self._shown[letters] = shown
        return shown
