import shlex

import pytest

from tests.support.command import heatlab, heatlab_json

LIST = "ФИО;Роль\nОбразцов Иван;Студент\nПримерова Анна;Ассистент\nТестов Пётр;Студент\n"
GENERATE = ("generate", "intensification", "--roster", "my list.csv", "--out", "wall", "--no-pdf")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my list.csv").write_text(LIST, "utf-8")
    return tmp_path


def test_the_printed_command_takes_a_line_that_was_left_out(folder):
    printed = [" ".join(x.split()) for x in heatlab(*GENERATE, cwd=folder).stdout.splitlines()]
    assert '3 Примерова Анна Ассистент has the role "Ассистент"' in printed
    (command,) = (line for line in printed if "--keep" in line)
    added = heatlab_json(*shlex.split(command.replace("LINE", "3"))[1:], cwd=folder)
    assert [(s["id"], s["name"]) for s in added["students"]] == [("03", "Примерова Анна")]
    assert (folder / "wall" / added["students"][0]["workbook"]).exists()
    assert added["left_out"][0] == {
        "line": "2",
        "text": "Образцов Иван Студент",
        "name": "Образцов Иван",
        "reason": "is in the class already, as 01",
    }


def test_a_kept_line_has_its_place_in_the_list(folder):
    issued = heatlab_json(*GENERATE, "--keep", "3", "--seed", "5", cwd=folder)
    assert [s["name"].split()[0] for s in issued["students"]] == ["Образцов", "Примерова", "Тестов"]
    assert (issued["seed"], issued["left_out"], issued["doubtful"]) == (5, [], [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*GENERATE, "--keep", "9"), "my list.csv: the list has no line 9"),
        (("generate", "plate", "--count", "2", "--out", "wall", "--keep", "1"), "with --roster"),
        (("add", "wall"), "names, or else --roster"),
        (("add", "wall", "--roster", "my list.csv", "--group", "A"), "go with names"),
    ],
)
def test_wrong_options_are_refused(folder, arguments, message):
    assert message in heatlab(*arguments, cwd=folder, status=2).stderr
    assert not (folder / "wall").exists()
