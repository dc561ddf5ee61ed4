"""Text in both of the product's languages."""

from dataclasses import dataclass
from typing import Literal

Lang = Literal["ru", "en"]
LANGS: tuple[Lang, ...] = ("ru", "en")


@dataclass(frozen=True, slots=True)
class Text:
    """One text in Russian and in English. `text[lang]` picks a language."""

    ru: str
    en: str

    @classmethod
    def same(cls, text: str) -> "Text":
        return cls(text, text)

    def __getitem__(self, lang: Lang) -> str:
        return self.ru if lang == "ru" else self.en

    def __bool__(self) -> bool:
        return bool(self.ru or self.en)

    def __add__(self, other: "Text") -> "Text":
        return Text(self.ru + other.ru, self.en + other.en)

    def format(self, **fields: object) -> "Text":
        """Fill the {fields} in both languages. A field that is a Text gives the same language."""

        def fill(lang: Lang) -> str:
            words = {k: v[lang] if isinstance(v, Text) else v for k, v in fields.items()}
            return self[lang].format(**words)

        return Text(fill("ru"), fill("en"))

    @property
    def first_sentence(self) -> "Text":
        """The first sentence without its full stop. Of a refusal, that is the cause alone."""
        return Text(*(words.partition(". ")[0].rstrip(".") for words in (self.ru, self.en)))

    @property
    def capitalized(self) -> "Text":
        """The text with its first letter in upper case, and the rest unchanged."""
        return Text(*(words[:1].upper() + words[1:] for words in (self.ru, self.en)))

    def join(self, parts: "list[Text]") -> "Text":
        return Text(self.ru.join(p.ru for p in parts), self.en.join(p.en for p in parts))


NO_TEXT = Text("", "")
