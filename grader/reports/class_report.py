"""The class report: what the teacher needs to plan the next lecture, in three pages at most."""

from collections import Counter
from collections.abc import Sequence

from answer_keys.toolkit.i18n import Lang, Text
from answer_keys.toolkit.markup import plain_prose
from answer_keys.toolkit.pdf.boxes import (
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    GREY,
    Box,
    gap,
    keep_with_next,
    paint_path,
    path,
    rectangle,
    side_by_side,
    stack,
)
from answer_keys.toolkit.pdf.fonts import BOLD
from answer_keys.toolkit.pdf.pages import DocumentPart, document
from answer_keys.toolkit.pdf.paragraph_layout import (
    NOTE,
    SMALL,
    TITLE,
    Prose,
    TextStyle,
    heading,
    label,
    paragraph,
)
from answer_keys.toolkit.pdf.tables import TableCell, TableRow, table
from grader.gradebook.rows import Gradebook
from grader.gradebook.workings_findings import COMMON_TEMPLATE
from grader.reports.class_statistics import (
    FAULT_VERDICTS,
    HISTOGRAM_BINS,
    ScoreDistribution,
    Statistics,
    class_statistics,
)
from grader.reports.verdict_colours import ACCENT, VERDICT_COLOURS
from grader.reports.widgets import bar, card, format_points, labelled_bars, rgb, verdict_sign
from grader.reports.wording import (
    FLAGS,
    PASSED,
    VERDICTS,
    clipped,
    clipped_at_start,
    mentions,
    waiting_for_teacher,
)
from variants.assignment import Student

_KIND = Text("Отчёт по группе", "Class report")
_COUNTS = (
    Text("студентов в списке", "students listed"),
    Text("с баллом", "with a score"),
    Text("без балла", "with no score"),
    Text("с пометками", "flagged"),
    Text("файлов не проверено", "files not marked"),
)
_NO_SCORES = Text("Проверенных работ пока нет.", "No work has been marked yet.")
_DISTRIBUTION = Text("Распределение баллов", "The spread of scores")
_AXES = Text(
    "Балл; над столбцом — число студентов", "Score; above each bar, the number of students"
)
_SUMMARY_LABELS = (
    Text("Медиана", "Median"),
    Text("Средний балл", "Mean"),
    Text("Средняя половина работ", "The middle half"),
    Text("Наименьший и наибольший", "Lowest and highest"),
)
_GRADE = Text("Оценка «{grade}»", "Grade {grade}")
_SECTIONS = Text("Набрано баллов по разделам, в среднем", "Points earned by section, on average")
_STEPS = Text("Шаги, которые удались хуже всего", "The steps that failed most")
_STEPS_NOTE = Text(
    "Указано число студентов; всего работ: {count}. Шаг, который повторяется в нескольких опытах, "
    "учтён один раз.",
    "The figures are numbers of students, out of {count}. A step repeated in several runs counts "
    "once.",
)
_NO_FAULTS = Text("Во всех проверенных работах всё верно.", "Every marked answer is correct.")
_STEP, _SHARE = Text("Шаг", "Step"), Text("Доля работ", "Share")
_MISTAKES = Text("Самые частые из распознанных ошибок", "The commonest named mistakes")
_MISTAKE_HEADS = (Text("Студентов", "Students"), Text("Где", "Where"), Text("Подсказка", "Hint"))
_MISSING = Text("Нет работы: {count}", "Missing: {count}")
_WAITING = Text("Ждут вашего решения: {count}", "Waiting for you: {count}")
_WAITING_NOTE = Text(
    "Предварительные баллы учтены в этом отчёте, но не выгружаются, и студенты их не видят.",
    "Provisional scores count in this report, but are not exported or shown to students.",
)
_WAITING_HEADS = (Text("Студент", "Student"), Text("Балл", "Score"), Text("Причина", "Why"))
_UNMARKED = Text("Файлы, которые не проверены: {count}", "Files not marked: {count}")
_UNMARKED_HEADS = (Text("№", "No."), Text("Файл", "File"), Text("Причина", "Why"))
_FLAGGED = Text("На что посмотреть", "Flags to look at")
_FLAG_NOTE = Text(
    "Пометка — повод открыть работу, а не обвинение. Студенты пометок не видят.",
    "A flag is a reason to open the work, and accuses no one. Students do not see flags.",
)
_FLAG_HEADS = (Text("Студент", "Student"), Text("Пометка", "Flag"), Text("Основание", "Evidence"))
_TRUNCATED = Text("Показано {shown} из {count}.", "Shown: {shown} of {count}.")
_SEE_GRADEBOOK = Text(" Полный список — в gradebook.xlsx.", " All are in gradebook.xlsx.")
_MAX_HEIGHT = 2.6 * CONTENT_HEIGHT  # three pages, less what their breaks may waste
_LIST_LENGTHS = (30, 20, 14, 10, 7, 4, 2)  # tried in turn until the report fits
_MAX_STEPS, _MAX_MISTAKES, _NAMES_PER_ROW = 10, 8, 4
_CHART_WIDTH, _CHART_HEIGHT, _GUTTER = 290.0, 84.0, 18.0
_HEAD_WIDTH = 52.0
_TINY = TextStyle(7)


def class_report_pdf(gradebook: Gradebook) -> bytes:
    work, lang = gradebook.assignment.work, gradebook.assignment.lang
    statistics = class_statistics(gradebook)
    opening = [
        paragraph(Prose(work.title[lang]), style=TITLE),
        paragraph(_KIND[lang]),
        gap(6),
        _counts(gradebook, lang),
        *_scores(gradebook, statistics, lang),
    ]
    for limit in _LIST_LENGTHS:
        boxes = [
            *opening,
            *_steps(statistics, min(limit, _MAX_STEPS), lang),
            *_mistakes(statistics, min(limit, _MAX_MISTAKES), lang),
            *_waiting(gradebook, limit, lang),
            *_missing(gradebook.missing, limit * _NAMES_PER_ROW, lang),
            *_unmarked(gradebook, limit, lang),
            *_template(gradebook, lang),
            *_flags(gradebook, limit, lang),
        ]
        if sum(box.height for box in boxes) <= _MAX_HEIGHT:
            break
    title = f"{plain_prose(work.title[lang])} · {_KIND[lang]}"
    return document([DocumentPart(boxes, footer=gradebook.assignment.code)], title, lang)


def _counts(gradebook: Gradebook, lang: Lang) -> Box:
    rows, missing = gradebook.rows, sum(row.score is None for row in gradebook.rows)
    flagged = sum(bool(row.findings) for row in rows)
    counts = (len(rows), len(rows) - missing, missing, flagged, len(gradebook.unmarked))
    width = (CONTENT_WIDTH - 4 * (len(counts) - 1)) / len(counts)
    large = TextStyle(15, BOLD, rgb(ACCENT.ink))
    cards = (
        card(stack([label(str(count), large), label(words[lang], _TINY)]), ACCENT, width, 36, 6)
        for count, words in zip(counts, _COUNTS, strict=True)
    )
    return side_by_side(cards, 4)


def _scores(gradebook: Gradebook, statistics: Statistics, lang: Lang) -> list[Box]:
    if (distribution := statistics.distribution) is None:
        return [gap(10), paragraph(_NO_SCORES[lang])]
    summary = table(
        _summary_rows(gradebook, distribution, lang),
        heads=0,
        align=["left"],
        width=CONTENT_WIDTH - _CHART_WIDTH - _GUTTER,
    )
    boxes = [
        heading(_DISTRIBUTION[lang]),
        side_by_side([_histogram(distribution, lang), summary], _GUTTER),
    ]
    titles = {section.id: section.title[lang] for section in gradebook.assignment.work.sections}
    shares = [(titles[name], s, f"{100 * s:.0f} %") for name, s in statistics.sections.items()]
    return (
        [*boxes, heading(_SECTIONS[lang]), labelled_bars(shares, CONTENT_WIDTH, 190)]
        if shares
        else boxes
    )


def _summary_rows(
    gradebook: Gradebook, distribution: ScoreDistribution, lang: Lang
) -> list[TableRow]:
    lowest, lower, median, upper, highest = (
        format_points(score, lang) for score in distribution.quartiles
    )
    values = (
        median,
        format_points(distribution.mean, lang),
        f"{lower}–{upper}",
        f"{lowest}–{highest}",
    )
    rows: list[TableRow] = [
        [name[lang], value] for name, value in zip(_SUMMARY_LABELS, values, strict=True)
    ]
    rules, grades = gradebook.assignment.work.rules, Counter(row.grade for row in gradebook.rows)
    tallies = [(_GRADE[lang].format(grade=grade), grades[grade]) for _, grade in rules.grades]
    if rules.pass_mark is not None:
        passed = sum(bool(row.passed) for row in gradebook.rows)
        tallies.append((PASSED[True][lang].capitalize(), passed))
    return rows + [
        [name, f"{n}\xa0({100 * n / distribution.count:.0f}\xa0%)"] for name, n in tallies
    ]


def _histogram(distribution: ScoreDistribution, lang: Lang) -> Box:
    margin = 8.0
    pitch, scale = (
        (_CHART_WIDTH - 2 * margin) / HISTOGRAM_BINS,
        _CHART_HEIGHT / max(distribution.histogram),
    )
    parts, ink = [], ""

    def write(text: str, x: float, y: float, style: TextStyle) -> None:
        box = label(text, style)
        parts.append((x - box.width / 2, y, box))

    for index, count in enumerate(distribution.histogram):
        if count:
            x = margin + index * pitch
            ink += paint_path(rectangle(x + 1, 0, pitch - 2, count * scale), 0, rgb(ACCENT.ink))
            write(str(count), x + pitch / 2, count * scale + 2.5, _TINY)
    axis = path([(margin, 0), (_CHART_WIDTH - margin, 0)])
    for index in range(HISTOGRAM_BINS + 1):
        x = margin + index * pitch
        axis += path([(x, 0), (x, -2.5)])
        write(str(100 * index // HISTOGRAM_BINS), x, -10, _TINY)
    write(_AXES[lang], _CHART_WIDTH / 2, -21, NOTE)
    return Box(_CHART_WIDTH, _CHART_HEIGHT + 11, 24, parts, ink + paint_path(axis, colour=GREY))


def _truncation_note(count: int, limit: int, lang: Lang, *, in_gradebook: bool = True) -> list[Box]:
    words = _TRUNCATED[lang].format(shown=limit, count=count)
    words += _SEE_GRADEBOOK[lang] if in_gradebook else ""
    return [gap(2), paragraph(words, style=NOTE)] if count > limit else []


def _steps(statistics: Statistics, limit: int, lang: Lang) -> list[Box]:
    if not statistics.steps:
        return [gap(10), paragraph(_NO_FAULTS[lang])] if statistics.sheets else []
    verdicts = [
        v for v in FAULT_VERDICTS if any(failed.students[v] for failed in statistics.steps[:limit])
    ]
    heads = [
        paragraph(
            verdict_sign(v, v in ("correct", "carried")),
            "\n",
            VERDICTS[v][lang],
            width=_HEAD_WIDTH,
            style=_TINY,
            align="centre",
        )
        for v in verdicts
    ]
    rows: list[TableRow] = [[_STEP[lang], *heads, _SHARE[lang]]]
    for failed in statistics.steps[:limit]:
        step, students = failed.step, failed.students
        name = step.name[lang] + (f" ${step.symbol[lang]}$" if step.symbol else "")
        shares = bar(
            [(students[v] / statistics.sheets, VERDICT_COLOURS[v].ink) for v in verdicts], 64
        )
        rows.append([Prose(name), *(str(students[v] or "") for v in verdicts), shares])
    return [
        heading(_STEPS[lang]),
        keep_with_next(
            stack(
                [paragraph(_STEPS_NOTE[lang].format(count=statistics.sheets), style=NOTE), gap(2)]
            )
        ),
        table(rows, align=["left"]),
        *_truncation_note(len(statistics.steps), limit, lang, in_gradebook=False),
    ]


def _titled_table(title: str, heads: Sequence[Text], rows: list[TableRow], lang: Lang) -> list[Box]:
    head: TableRow = [words[lang] for words in heads]
    return [heading(title), table([head, *rows], align=["left"] * len(heads))] if rows else []


def _mistakes(statistics: Statistics, limit: int, lang: Lang) -> list[Box]:
    rows: list[TableRow] = [
        [
            TableCell(str(m.students), "centre"),
            Prose(mentions(m.steps, 3)[lang]),
            Prose(m.hint[lang]),
        ]
        for m in statistics.mistakes[:limit]
    ]
    note = _truncation_note(len(statistics.mistakes), limit, lang, in_gradebook=False)
    return _titled_table(_MISTAKES[lang], _MISTAKE_HEADS, rows, lang) + note


def _student_label(student: Student) -> str:
    return f"{clipped(student.id, 24)}\xa0{clipped(student.name, 60)}"


def _waiting(gradebook: Gradebook, limit: int, lang: Lang) -> list[Box]:
    rows: list[TableRow] = [
        [
            _student_label(row.student),
            "—" if row.score is None else format_points(row.score, lang),
            "\n".join(clipped(reason[lang], 400) for reason in reasons),
        ]
        for row in gradebook.rows
        if (reasons := waiting_for_teacher(row))
    ]
    if not rows:
        return []
    title, listing = _titled_table(
        _WAITING[lang].format(count=len(rows)), _WAITING_HEADS, rows[:limit], lang
    )
    note = keep_with_next(stack([paragraph(_WAITING_NOTE[lang], style=NOTE), gap(2)]))
    return [title, note, listing, *_truncation_note(len(rows), limit, lang)]


def _missing(students: list[Student], limit: int, lang: Lang) -> list[Box]:
    if not students:
        return []
    return [
        heading(_MISSING[lang].format(count=len(students))),
        paragraph("; ".join(map(_student_label, students[:limit])), style=SMALL),
        *_truncation_note(len(students), limit, lang),
    ]


def _unmarked(gradebook: Gradebook, limit: int, lang: Lang) -> list[Box]:
    files = gradebook.unmarked
    rows: list[TableRow] = [
        [
            str(file.id),
            clipped_at_start(file.file_origin.file, 90),
            clipped(file.outcome.message[lang], 300),
        ]
        for file in files[:limit]
    ]
    title = _UNMARKED[lang].format(count=len(files))
    return _titled_table(title, _UNMARKED_HEADS, rows, lang) + _truncation_note(
        len(files), limit, lang
    )


def _template(gradebook: Gradebook, lang: Lang) -> list[Box]:
    note = gradebook.template_note
    return [heading(COMMON_TEMPLATE[lang]), paragraph(note[lang], style=SMALL)] if note else []


def _flags(gradebook: Gradebook, limit: int, lang: Lang) -> list[Box]:
    rank = {flag: index for index, flag in enumerate(FLAGS)}
    found = [(row.student, finding) for row in gradebook.rows for finding in row.findings]
    if not found:
        return []
    found.sort(key=lambda pair: rank[pair[1].flag])
    rows: list[TableRow] = [
        [_student_label(student), FLAGS[finding.flag][lang], clipped(finding.evidence[lang], 800)]
        for student, finding in found[:limit]
    ]
    title, listing = _titled_table(_FLAGGED[lang], _FLAG_HEADS, rows, lang)
    counts = Counter(finding.flag for _, finding in found)
    tally = "; ".join(f"{FLAGS[flag][lang]}: {count}" for flag, count in counts.items())
    note = paragraph(f"{_FLAG_NOTE[lang]} {tally[0].upper()}{tally[1:]}.", style=NOTE)
    return [
        title,
        keep_with_next(stack([note, gap(2)])),
        listing,
        *_truncation_note(len(found), limit, lang),
    ]
