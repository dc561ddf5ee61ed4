import unicodedata

import pytest

from grader.lms.sender_from_path import Sender, sender_of

ANDREY = Sender("moodle", "123", "Андрей Образцов")
ANN = Sender("canvas", "4021", "sampleann")


@pytest.mark.parametrize(
    ("path", "sender"),
    [
        ("dl.zip/Андрей Образцов_123_assignsubmission_file/work.xlsx", ANDREY),
        ("dl.zip/Андрей Образцов_123_assignsubmission_file_/a.zip/work.xlsx", ANDREY),
        ("C:\\dl\\Андрей Образцов_123_assignsubmission_file_07_work.xlsx", ANDREY),
        ("Андрей Образцов_123_assignsubmission_file/X_9_assignsubmission_file_a.xlsx", ANDREY),
        ("Андрей Образцов_123_assignsubmission_file_X_9_assignsubmission_file_a.xlsx", ANDREY),
        ("Участник_5_assignsubmission_file/a.xlsx", Sender("moodle", "5", "")),
        ("Participant_5_assignsubmission_onlinetext/a.html", Sender("moodle", "5", "")),
        ("sampleann_4021_998877_my_1_2_lab.xlsx", ANN),
        ("dl/sampleann_LATE_4021_98_lab.zip/lab.xlsx", ANN),
        ("submissions (1).zip/sampleann_4021_98_lab.xlsx", ANN),
        ("sampleann_4021_text.html", ANN),
        ("образцовандрей_7_55012_a.xlsx", Sender("canvas", "7", "образцовандрей")),
        ("LATE_anon_aB3xZ_998877_lab.xlsx", Sender("canvas", "anon_aB3xZ", "")),
        ("07_Иванов_Иван.xlsx", None),
        ("ivanov_2024_12_lab.xlsx", None),
        ("submissions.zip/ivanov_2024_12_lab.xlsx", None),
        ("ivanov_12_2024_lab.xlsx", None),
        ("ivanov_20241201_1530_lab.xlsx", None),
        ("submissions/lab_1_15_ivanov.xlsx", None),
        ("Ivanov_21_99887_lab.xlsx", None),
        ("heat_101_20251_autumn/lab.xlsx", None),
        ("", None),
    ],
)
def test_sender(path, sender):
    assert sender_of(path) == sender
    assert sender_of(unicodedata.normalize("NFD", path)) == sender
