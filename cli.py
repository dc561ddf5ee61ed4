"""The heatlab command. Each subcommand parses its arguments, calls one function and prints.

Each command imports what it needs when it runs, so that `heatlab --help` is instant.
"""

import atexit
import gc
import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import refusal_for_os_error

if TYPE_CHECKING:
    from grader.commands.publish import Grading

app = typer.Typer(
    help="Individual heat-transfer assignments, answer keys, and fair marking of students' work.",
    epilog="New here? Run `heatlab demo`, or `heatlab serve .` to work in a browser.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


class Language(StrEnum):
    ru = "ru"
    en = "en"


_WORK_HELP = "A name from `heatlab works`, or the path of a work file."
WorkArgument = Annotated[str, typer.Argument(metavar="WORK", help=_WORK_HELP)]
FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The assignment's folder.")]
StudentArgument = Annotated[str, typer.Argument(metavar="STUDENT", help="An id or a name.")]
LangOption = Annotated[Language, typer.Option(help="The language of the documents.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
NoPdfOption = Annotated[bool, typer.Option("--no-pdf", help="Write no PDF files.")]
RosterOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The class list: text, CSV or Excel.")
]
KeepOption = Annotated[
    list[str] | None,
    typer.Option(metavar="LINE", help="Take a line of the list that was left out. Repeatable."),
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="ID=VALUE", help="Fix a given. Repeatable.")
]


def _print_version(requested: bool) -> None:
    if requested:
        from importlib.metadata import version

        print(f"heatlab {version('heatlab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _parse_settings(settings: list[str] | None) -> dict[str, str]:
    """The values of --set ID=VALUE, by id."""
    pairs: dict[str, str] = {}
    for setting in settings or []:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or pairs.setdefault(name, value) != value:
            raise Refusal(f"--set {setting}: write ID=VALUE, such as stand=2, once for each id.")
    return pairs


def _require_exactly_one(**options: object) -> None:
    if sum(value is not None and value is not False for value in options.values()) != 1:
        raise Refusal(f"Give exactly one of {' and '.join(f'--{name}' for name in options)}.")


def _exit_after_grading(grading: "Grading") -> None:
    """Print the warnings, and exit with status 1 if the grading is not complete."""
    from grader.terminal.output import print_warning

    for warning in grading.warnings:
        print_warning(warning.en)
    raise typer.Exit(0 if grading.complete else 1)


@app.command()
def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: heatlab-demo]")] = None,
    lang: LangOption = Language.ru,
) -> None:
    """Issue, solve and grade for a small made-up class."""
    from grader.commands.demo import run_demo
    from grader.terminal import output, print_marks

    with output.show_progress() as progress:
        gradings = run_demo(out, lang.value, progress)
    print_marks.print_demo(gradings)


@app.command()
def works(
    work: Annotated[str | None, typer.Argument(metavar="WORK", help=_WORK_HELP)] = None,
    json: JsonOption = False,
) -> None:
    """List the works, or one work's givens and answers."""
    from answer_keys.work.load import load_work, work_names
    from grader.terminal import print_works

    if work is None:
        print_works.print_works([load_work(name) for name in work_names()], json)
    else:
        print_works.print_work(load_work(work), json)


@app.command()
def solve(
    work: WorkArgument,
    variant: Annotated[int | None, typer.Option(metavar="N", help="A row of its table.")] = None,
    settings: SetOption = None,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it worked out.")] = None,
    lang: LangOption = Language.ru,
    json: JsonOption = False,
) -> None:
    """Solve one variant, or any givens or readings."""
    from grader.commands.solve import solve
    from grader.terminal import print_works

    solution = solve(work, _parse_settings(settings), variant=variant, pdf=pdf, lang=lang.value)
    print_works.print_solution(solution, pdf, json)


@app.command()
def generate(
    work: WorkArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The new assignment's folder.")],
    roster: RosterOption = None,
    keep: KeepOption = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="Or N numbered students.")] = None,
    settings: SetOption = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Makes it repeatable.")] = None,
    lang: LangOption = Language.ru,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Draw new variants, not the manual's.")
    ] = False,
    noise: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="Scale a lab's instrument errors.")
    ] = None,
    measured: Annotated[
        bool, typer.Option("--measured", help="Leave the journal blank, for real readings.")
    ] = False,
    no_pdf: NoPdfOption = False,
    json: JsonOption = False,
) -> None:
    """Give each student an individual assignment."""
    from grader.terminal import output, print_issued
    from variants.issuing import generate, numbered_class
    from variants.roster.parse_roster import read_roster_lines

    _require_exactly_one(roster=roster, count=count)
    if measured:
        _require_exactly_one(measured=measured, noise=noise)
    if keep and not roster:
        raise Refusal("--keep goes with --roster.")
    listed = read_roster_lines(roster).corrected(keep or ()) if roster else None
    people = listed.people() if listed else numbered_class(count or 0, lang.value)
    with output.show_progress() as progress:
        assignment = generate(
            work,
            people,
            out,
            settings=_parse_settings(settings),
            seed=seed,
            lang=lang.value,
            fresh=fresh,
            noise=1.0 if noise is None else noise,
            measured=measured,
            pdf=not no_pdf,
            progress=progress,
        )
    print_issued.print_assignment(assignment, listed, json)


@app.command()
def keys(
    folder: FolderArgument,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Also solve each workbook with Excel formulas.")
    ] = False,
    no_pdf: NoPdfOption = False,
    json: JsonOption = False,
) -> None:
    """Print the answer keys, for the teacher only."""
    from grader.commands.keys import make_keys
    from grader.terminal import output, print_issued

    with output.show_progress() as progress:
        class_keys = make_keys(folder, formulas=formulas, pdf=not no_pdf, progress=progress)
    print_issued.print_keys(class_keys, json)


@app.command()
def grade(
    folder: FolderArgument,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE|FOLDER|ZIP", help="With none, regrade what is stored."),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Set it for the class, and keep it.")
    ] = None,
    form_only: Annotated[
        bool, typer.Option("--form-only", help="From now on, mark nothing but the issued form.")
    ] = False,
    any_layout: Annotated[
        bool, typer.Option("--any-layout", help="Mark own workbooks and reports again.")
    ] = False,
    no_pdf: NoPdfOption = False,
    reveal: Annotated[bool, typer.Option("--reveal", help="Show the key in feedback.")] = False,
    json: JsonOption = False,
) -> None:
    """Mark the files that came back."""
    from grader.commands.grade import grade
    from grader.terminal import output, print_marks

    if form_only:
        _require_exactly_one(**{"form-only": form_only, "any-layout": any_layout})
    with output.show_progress() as progress:
        grading = grade(
            folder,
            paths or (),
            tolerance=tolerance,
            form_only=form_only if form_only or any_layout else None,
            pdf=not no_pdf,
            reveal=reveal,
            progress=progress,
        )
    print_marks.print_grading(grading, json)
    _exit_after_grading(grading)


@app.command()
def override(
    folder: FolderArgument,
    student: StudentArgument,
    score: Annotated[float | None, typer.Option(metavar="N", help="From 0 to 100.")] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why; the student sees it.")] = "",
    clear: Annotated[bool, typer.Option("--clear", help="Remove the override.")] = False,
) -> None:
    """Set a student's score by hand."""
    from grader.commands.override import override
    from grader.terminal import print_marks

    _require_exactly_one(score=score, clear=clear)
    grading = override(folder, student, score, note)
    print_marks.print_student(grading, student)
    _exit_after_grading(grading)


@app.command()
def confirm(folder: FolderArgument, student: StudentArgument) -> None:
    """Let a student's provisional score stand as it is."""
    from grader.commands.confirm import confirm
    from grader.terminal import print_marks

    grading = confirm(folder, student)
    print_marks.print_student(grading, student)
    _exit_after_grading(grading)


@app.command()
def assign(
    folder: FolderArgument,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Its number, name or path.")],
    student: StudentArgument,
) -> None:
    """Say whose an unmatched file is, and mark it."""
    from grader.commands.assign import assign
    from grader.terminal import print_marks

    grading = assign(folder, file, student)
    print_marks.print_student(grading, student)
    _exit_after_grading(grading)


@app.command()
def team(
    folder: FolderArgument,
    students: Annotated[
        list[str], typer.Argument(metavar="STUDENT", help="One alone leaves their team.")
    ],
) -> None:
    """Declare students who share a real stand."""
    from grader.commands.team import set_team
    from grader.terminal import print_marks

    grading = set_team(folder, students)
    print_marks.print_teams(grading.gradebook)
    _exit_after_grading(grading)


@app.command()
def add(
    folder: FolderArgument,
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME", help="Each in quotes.")
    ] = None,
    group: Annotated[str, typer.Option(metavar="TEXT", help="Their group.")] = "",
    namesake: Annotated[
        bool, typer.Option("--namesake", help="Add a name that the class already has.")
    ] = False,
    roster: RosterOption = None,
    keep: KeepOption = None,
    json: JsonOption = False,
) -> None:
    """Issue the work to late joiners, by name or from a list."""
    from grader.terminal import output, print_issued
    from variants.issuing import add_from_roster, add_students
    from variants.roster.parse_roster import Person, read_roster_lines

    if bool(names) == bool(roster):
        raise Refusal("Give the students' names, or else --roster FILE.")
    if (group or namesake) if roster else keep:
        raise Refusal("--group and --namesake go with names, and --keep with --roster.")
    people, listed = [Person(name, group) for name in names or ()], None
    with output.show_progress() as progress:
        if roster:
            added, listed = add_from_roster(
                folder, read_roster_lines(roster), keep=keep or (), progress=progress
            )
        else:
            added = add_students(folder, people, namesakes=namesake, progress=progress)
    print_issued.print_added(folder, added, len(people), listed, json)


@app.command()
def reissue(folder: FolderArgument, student: StudentArgument) -> None:
    """Give one student new givens."""
    from grader.terminal import output, print_issued
    from variants.issuing import reissue

    with output.show_progress() as progress:
        renewed = reissue(folder, student, progress=progress)
    print_issued.print_issued(folder, [renewed])


@app.command()
def export(
    folder: FolderArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to upload to the LMS.")],
    moodle: Annotated[
        Path | None, typer.Option(metavar="WORKSHEET.csv", help="Moodle's grading worksheet.")
    ] = None,
    canvas: Annotated[
        Path | None, typer.Option(metavar="GRADEBOOK.csv", help="Canvas's exported gradebook.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Canvas: the assignment's column.")
    ] = None,
    handouts: Annotated[
        bool, typer.Option("--handouts", help="Moodle: write a zip of handouts, not marks.")
    ] = False,
) -> None:
    """Write marks for Moodle or Canvas."""
    from grader.commands.export import export_canvas, export_moodle
    from grader.terminal import print_marks

    _require_exactly_one(moodle=moodle, canvas=canvas)
    if moodle and column is None:
        exported = export_moodle(folder, moodle, out, handouts=handouts)
    elif canvas and not handouts:
        exported = export_canvas(folder, canvas, out, column=column)
    else:
        raise Refusal("--column goes with --canvas, and --handouts with --moodle.")
    print_marks.print_export(exported)
    if exported.regrading and exported.regrading.warnings:
        raise typer.Exit(1)


@app.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The work file to write.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="WORK", help="Copy a work, not the template.")
    ] = None,
) -> None:
    """Start a work file of your own."""
    from answer_keys.work.new_work import new_work
    from grader.terminal import print_works

    print_works.print_new_work(new_work(file, source))


@app.command()
def check(work: WorkArgument) -> None:
    """Try a work file on simulated students."""
    from grader.commands.check import check_work
    from grader.terminal import print_works

    print_works.print_check(check_work(work))


@app.command()
def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder of assignments, or one assignment.")
    ],
    port: Annotated[int | None, typer.Option(metavar="N", min=0, max=65535)] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 serves a classroom network.")
    ] = "127.0.0.1",
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address of an HTTPS proxy in front.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
) -> None:
    """Do the everyday work in a browser."""
    from grader.web.server import serve

    serve(folder, port=port, host=host, open_browser=not no_browser, public_url=public_url)


def _tune_for_writing_documents() -> None:
    """Set up this whole process for one short command that lays out a class's pages.

    The pages are hundreds of thousands of boxes with no cycles. Searching them for garbage while
    they are made, and again when Python exits, would take a quarter of the command's time.
    """
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would occupy a core.


def main() -> None:
    if sys.argv[1:2] in (["generate"], ["keys"]):
        _tune_for_writing_documents()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks some letters
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="heatlab")
    except (Refusal, OSError) as error:
        from grader.terminal.output import print_warning

        refusal = (
            error
            if isinstance(error, Refusal)
            else refusal_for_os_error(error.filename or "heatlab", error)
        )
        print_warning(str(refusal), "Error")
        sys.exit(2)


if __name__ == "__main__":
    main()
