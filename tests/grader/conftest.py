import pytest


@pytest.fixture
def scripted(monkeypatch):
    """Files are made by `tests.grader.scripted.script`, and the real reader is not used."""
    from tests.grader.scripted import ScriptedExaminer

    monkeypatch.setattr("grader.submissions.mark_attempts.Examiner", ScriptedExaminer)
