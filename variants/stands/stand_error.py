"""The error of a stand that is given impossible settings."""

from answer_keys.toolkit.i18n import Text

NO_STEADY_STATE = Text(
    "при этих настройках режим не устанавливается",
    "the stand has no steady state at these settings",
)


class StandError(ValueError):
    """The stand cannot run at these settings. `cause` is a clause to put into a refusal."""

    def __init__(self, cause: Text) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return self.cause.en
