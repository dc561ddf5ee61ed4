"""Cases to print, and ways to read a PDF back."""

import io
import re
import subprocess
from functools import cache
from pathlib import Path

from PIL import Image, ImageOps

from answer_keys.solver.case import Case
from answer_keys.work.load import load_work, parse_work
from tests.support.external_programs import pdf_text, program
from variants.draw.draw_givens import DrawOptions
from variants.issuing import plan
from variants.roster.parse_roster import Person

MINIMAL = """
format = 1
id = "minimal"
title = "Wall"
[given.a]
range = [2, 9]
[step.b]
formula = "a * 1.234"
"""


@cache
def issued(work, lang="en", count=2, measured=False):
    people = [Person(f"Student {letter}", group="G-1") for letter in "ABCDEFGH"[:count]]
    assignment = plan(
        load_work(work), people, Path(), DrawOptions(7, measured=measured), lang, True
    )
    return [assignment.case(student) for student in assignment.students]


def own_work(source, folder=Path()):
    return parse_work(source.encode(), folder / "work.toml")


def first_variant(lang="en", fluid="water", **fields):
    """Variant 1 of the intensification problem."""
    work = load_work("intensification")
    return Case(work, {**work.variants[0], "fluid": fluid}, lang, **fields)


def pages(pdf):
    return pdf_text(pdf).split("\f")[:-1]


def drawn_text(pdf):
    """The text as it is drawn, without spaces: a numerator, then its denominator."""
    command = [program("pdftotext"), "-raw", "-", "-"]
    text = subprocess.run(command, input=pdf, check=True, capture_output=True).stdout.decode()
    return squeezed(text)


def squeezed(text):
    return re.sub(r"\s", "", text)


def assert_well_printed(pdf):
    """Every font is embedded, every letter has a glyph, and no ink is in the margins."""
    fonts = subprocess.run([program("pdffonts"), "-"], input=pdf, check=True, capture_output=True)
    listed = fonts.stdout.decode().splitlines()[2:]
    assert listed
    assert all("DejaVu" in font and "yes yes yes" in font for font in listed)
    assert not set(pdf_text(pdf)) & {"\ufffd", "\0"}
    command = [program("pdftoppm"), "-gray", "-r", "25.4", "-"]  # a pixel a millimetre
    images = subprocess.run(command, input=pdf, check=True, capture_output=True).stdout
    size = len(images) // len(pages(pdf))
    for start in range(0, len(images), size):
        page = Image.open(io.BytesIO(images[start : start + size]))
        left, top, right, bottom = ImageOps.invert(page).getbbox()
        assert 19 <= left < right <= 196
        assert 10 <= top < bottom <= 289
