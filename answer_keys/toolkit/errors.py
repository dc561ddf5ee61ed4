"""`Refusal`, the only exception whose message is meant for users."""

from answer_keys.toolkit.i18n import Text


class Refusal(Exception):
    """Bad input. The message names the file or value, the cause and the remedy.

    `str()` gives English, for the terminal; `text` has both languages, for pages and PDFs.
    """

    def __init__(self, message: Text | str) -> None:
        self.text = Text.same(message) if isinstance(message, str) else message
        super().__init__(self.text)

    def __str__(self) -> str:
        return self.text.en
