import pytest


@pytest.fixture
def scripted(monkeypatch):
    """Files are made by `tests.grader.scripted.script`, and the real reader is not used."""
    from tests.grader.scripted import ScriptedExaminer

    monkeypatch.setattr("grader.attempt_marker.Examiner", ScriptedExaminer)
