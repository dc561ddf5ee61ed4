"""The layout, wording and formula habits of a student's workbook, for comparing with others'."""

from collections.abc import Mapping, Sequence

from answer_keys.work.model import Work
from grader.gradebook.answer_locations import Location
from grader.reading.own_layout.file_parts import OpenedFile


def workings_fingerprint(
    work: Work, files: Sequence[OpenedFile], places: Mapping[str, Location]
) -> str:
    return ""
