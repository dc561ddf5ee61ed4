import random
import re
from concurrent.futures import ThreadPoolExecutor

from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    Box,
    gap,
    paint_path,
    rectangle,
)
from answer_keys.toolkit.pdf.pages import DocumentPart, document
from answer_keys.toolkit.pdf.paragraph_layout import Prose, heading, paragraph
from answer_keys.toolkit.pdf.tables import table
from tests.support.printed_pages import assert_well_printed, drawn_text, pages


def printed(*boxes):
    return document([DocumentPart(boxes)], "Title", "en")


def test_plain_text_is_never_markup():
    assert "<b>&amp;$x_1$(\\)" in drawn_text(printed(paragraph("<b>&amp; $x_1$ (\\)")))


def test_prose_sets_its_symbols_and_keeps_a_lone_dollar():
    assert "attж1for5$" in drawn_text(printed(paragraph(Prose("at $t_ж1$ for 5$"))))


def test_letters_that_the_main_face_lacks_are_found_or_shown_as_unknown():
    assert "Әлия✓Արամ\ufffd\ufffd" in drawn_text(printed(paragraph("Әлия ✓ Արամ 漢 😀")))


def test_each_part_starts_a_page_and_has_its_own_numbers_and_bookmark():
    long = DocumentPart([paragraph("word " * 2000)], "Anna", "CODE-1")
    pdf = document([long, DocumentPart([paragraph("short")], "Boris", "CODE-2")], "Title", "en")
    found = [
        re.search(r"(Anna|Boris).*(CODE-\d) +(page.*\d)", p, re.S).groups() for p in pages(pdf)
    ]
    assert found == [
        ("Anna", "CODE-1", "page 1 of 2"),
        ("Anna", "CODE-1", "page 2 of 2"),
        ("Boris", "CODE-2", "page 1 of 1"),
    ]
    assert b"/Title (Anna)" in pdf
    assert b"/Title (Boris)" in pdf


def test_a_long_table_repeats_its_head_and_loses_no_row():
    pdf = printed(table([["Head", "Value"], *([f"row{n}.", "1"] for n in range(150))]))
    assert [page.count("Head") for page in pages(pdf)] == [1, 1, 1]
    assert re.findall(r"row(\d+)\.", drawn_text(pdf)) == [str(n) for n in range(150)]


def test_a_heading_goes_to_the_next_page_with_its_text():
    filler = paragraph("top")
    block = table([[f"cell{n}"] for n in range(10)], heads=0)
    _, second = pages(printed(filler, gap(CONTENT_HEIGHT - 50), heading("Heading"), block))
    assert "Heading" in second


def test_what_is_too_large_is_wrapped_or_shrunk():
    slab = Box(
        3 * CONTENT_WIDTH,
        0,
        3 * CONTENT_HEIGHT,
        ink=paint_path(rectangle(0, 0, 3 * CONTENT_WIDTH, -3 * CONTENT_HEIGHT)),
    )
    pdf = printed(paragraph("Щ" * 400), table([[f"column{n}" for n in range(40)]] * 2), slab)
    assert_well_printed(pdf)
    assert "Щ" * 400 in drawn_text(pdf)
    assert drawn_text(pdf).count("column39") == 2


def test_random_tables_keep_within_their_width():
    rng = random.Random(1)
    for _ in range(150):
        columns, width = rng.randint(1, 9), rng.uniform(80, CONTENT_WIDTH)
        rows = [
            [" ".join(["w" * rng.randint(1, 30)] * rng.randint(0, 5)) for _ in range(columns)]
            for _ in range(rng.randint(1, 4))
        ]
        assert abs(table(rows, width=width).width - width) < 0.1


def test_threads_give_the_bytes_that_one_thread_does():
    def make(number):
        return printed(paragraph(Prose(f"$α_{number}$ {chr(0x410 + number) * 300}")))

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(make, range(32))) == [make(number) for number in range(32)]


def test_a_body_that_repeats_is_stored_once():
    words = random.Random(1).choices(["heat", "flow", "wall", "pipe"], k=600)
    part = DocumentPart([paragraph(" ".join(words))])
    pdf = document([part] * 20, "Title", "en")
    assert len(pages(pdf)) == 20
    assert pdf.count(b"endstream") == document([part], "Title", "en").count(b"endstream")


def test_the_cross_reference_table_points_at_every_object():
    pdf = document([DocumentPart([paragraph("Щ")], "Анна (1)")], "Тепло", "ru")
    table_start = int(pdf.rpartition(b"startxref")[2].split()[0])
    offsets = re.findall(rb"(\d{10}) 00000 n \n", pdf[table_start:])
    assert pdf[table_start:].startswith(b"xref\n0 %d\n" % (len(offsets) + 1))
    for number, offset in enumerate(offsets, start=1):
        assert pdf[int(offset) :].startswith(b"%d 0 obj" % number)
