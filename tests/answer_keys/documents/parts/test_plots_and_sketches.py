import random
import subprocess

import pytest
from PIL import Image

from answer_keys.documents.parts.plots import axis
from answer_keys.documents.worked_solution import solutions_pdf
from answer_keys.solver.case import Case
from tests.support.external_programs import program
from tests.support.printed_pages import MINIMAL, assert_well_printed, drawn_text, own_work
from variants.handout.handout_pdf import handouts_pdf


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0.00255, 0.00269], ["0,00255", "0,00260", "0,00265", "0,00270"]),
        ([1, 15], ["0", "5", "10", "15"]),
        ([1e7, 3e7], ["1,0·10⁷", "1,5·10⁷", "2,0·10⁷", "2,5·10⁷", "3,0·10⁷"]),
    ],
)
def test_ticks_are_round(values, labels):
    assert [text for _, text in axis(values, "ru", 5).ticks] == labels


def test_any_values_fit_their_axis_and_its_labels_differ():
    rng = random.Random(3)
    for _ in range(1000):
        middle = rng.choice([0, 1, -1]) * 10 ** rng.uniform(-9, 9)
        spread = rng.choice([0, 1]) * (abs(middle) or 1) * 10 ** rng.uniform(-5, 1)
        values = [middle + spread * rng.uniform(-1, 1) for _ in range(3)]
        found = axis(values, "en", rng.randint(4, 8))
        assert all(0 <= found.fraction(value) <= 1 for value in values)
        assert 2 <= len({text for _, text in found.ticks}) == len(found.ticks) <= 11


@pytest.mark.parametrize("style", ["line", "points", "fit"])
def test_a_plot_of_points_that_all_coincide_is_printed(style):
    series = f'{{ label = "curve", x = ["a", "a"], y = ["b", "b"], style = "{style}" }}'
    work = own_work(f'{MINIMAL}\n[[plot]]\nx_label = "a"\ny_label = "b"\nseries = [{series}]')
    pdf = solutions_pdf([Case(work, {"a": 3.0}, "en")])
    assert "curve" in drawn_text(pdf)
    assert_well_printed(pdf)


def test_a_picture_is_embedded_once_for_a_class(tmp_path):
    Image.new("RGBA", (300, 100), (200, 0, 0, 128)).save(tmp_path / "stand.png")
    work = own_work(f'{MINIMAL}\n[sketch]\npicture = "stand.png"', tmp_path)
    pdf = handouts_pdf([Case(work, {"a": a}, "en") for a in (2.0, 3.0)])
    command = [program("pdfimages"), "-list", "-"]
    listed = subprocess.run(command, input=pdf, check=True, capture_output=True).stdout.decode()
    assert [line.split()[3:5] for line in listed.splitlines()[2:]] == [["300", "100"]] * 2
    assert pdf.count(b"/Subtype /Image") == 1
    assert_well_printed(pdf)
