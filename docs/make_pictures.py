"""Make docs/images/pages-*.png from the demo's own PDFs. Needs poppler's pdftoppm."""

import io
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps

from answer_keys.toolkit.i18n import LANGS
from answer_keys.toolkit.progress import no_progress
from grader.commands.demo import run_demo
from grader.reports.write_results import feedback_path
from variants.write_files import ANSWER_SHEETS

GAP = 14
UNIT_MISTAKE = 3  # that student's place in the demo's class


def page(path, number):
    command = ["pdftoppm", "-png", "-r", "80", "-f", str(number), "-l", str(number), str(path)]
    picture = Image.open(
        io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout)
    )
    return ImageOps.expand(picture, 1, "#b8bec6")


for lang in LANGS:
    with TemporaryDirectory() as scratch:
        assignment = run_demo(Path(scratch), lang, no_progress)[0].gradebook.assignment
        student, folder = assignment.students[UNIT_MISTAKE], assignment.folder
        pages = [
            page(folder / student.pdf, 1),
            page(folder / ANSWER_SHEETS, UNIT_MISTAKE + 1),
            page(folder / feedback_path(student), 1),
        ]
    width, height = pages[0].size
    sheet = Image.new("RGB", (3 * width + 4 * GAP, height + 2 * GAP), "#eef1f4")
    for place, picture in enumerate(pages):
        sheet.paste(picture, (GAP + place * (width + GAP), GAP))
    sheet.quantize(128).save(Path(__file__).parent / f"images/pages-{lang}.png", optimize=True)
