import shutil
from contextlib import closing

import pytest

from tests.support.web_classroom import NAMES, Classroom
from variants.issuing import generate
from variants.roster.parse_roster import Person


@pytest.fixture(scope="session")
def issued_wall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("issued") / "wall"
    generate("intensification", [Person(name) for name in NAMES], folder, seed=1, lang="en")
    return folder


@pytest.fixture
def served_folder(issued_wall, tmp_path):
    shutil.copytree(issued_wall, tmp_path / "term" / "wall")
    return tmp_path / "term"


@pytest.fixture
def classroom(served_folder):
    classroom = Classroom(served_folder)
    with closing(classroom.state):
        yield classroom
