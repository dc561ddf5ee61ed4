import pytest


@pytest.fixture
def scripted(monkeypatch):
    """Files are made by `tests.support.scripted_marker.script`, and the real reader is not used."""
    from tests.support.scripted_marker import ScriptedExaminer

    monkeypatch.setattr("grader.submissions.mark_attempts.FileMarker", ScriptedExaminer)
