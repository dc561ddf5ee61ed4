"""The reasons for which a score is provisional, each as a sentence for the teacher."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from answer_keys.toolkit.i18n import NO_TEXT, Lang, Text
from answer_keys.toolkit.units import is_convertible
from grader.marking.copy_detection import join_for_sentence
from grader.marking.mark_answers import SLIP_FACTOR
from grader.reading.own_layout.collect_numbers import MAX_NUMBERS, FoundNumber
from grader.reading.own_layout.evidence import CHANCE_DIGITS, ENOUGH_HEADING, Fit, power_between
from grader.reading.own_layout.headings import CLEAR_SCORE
from grader.reading.own_layout.placing import Placer, Placing
from grader.reading.own_layout.placing_search import PlacingSearch
from grader.reading.own_layout.unexplained_numbers import UnexplainedNumbers

_SURE_SLIP = 4.0  # of evidence
_MIN_SHARE = 0.25  # of the answers
_ALIKE_FACTOR = 1.5  # numbers within this factor could be tries at one answer
_MAX_ALIKE = 10
_MAX_NAMED = 4

_MISSED = Text(
    "Не найдены ответы: {answers}. При этом в файле есть {what}.",
    "These answers were not found: {answers}. Yet the file holds {what}.",
)
_NUMBERS = Text(
    "числа, которые ничем не объяснены: {places}", "numbers that nothing explains: {places}"
)
_PICTURES = Text(
    "картинки или формулы, которые нельзя прочитать", "pictures or equations that cannot be read"
)
_IN_EARLIER_PASS = Text(
    "Эти величины есть только в одном из прежних приближений: {answers}.",
    "These answers stand only in an earlier pass of the iteration: {answers}.",
)
_UNSURE = Text(
    "Нет уверенности, что здесь взято нужное число: {answers}.",
    "It is not certain that the right number was taken for: {answers}.",
)
_TWO_VALUES = Text(
    "Для этих величин в файле есть и другие значения: {answers}.",
    "The file holds other values for these answers too: {answers}.",
)
_FEW = Text("В файле почти не найдено ответов.", "Hardly any answers were found in the file.")
_NET = Text(
    "В файле так много посторонних чисел, что ответы могли совпасть с ними случайно.",
    "The file holds so many other numbers that answers could match them by chance.",
)


class ProvisionalReasons:
    """Each method gives one reason, or no text."""

    def __init__(
        self,
        placer: Placer,
        search: PlacingSearch,
        placing: Placing,
        chosen: Mapping[str, Fit],
        lang: Lang,
    ) -> None:
        """`chosen` are the answers that heatlab placed, as opposed to the teacher."""
        self._placer, self._search, self._placing = placer, search, placing
        self._file, self._work, self._chosen, self._lang = placer.file, placer.work, chosen, lang
        self._unexplained = UnexplainedNumbers(placer, placing, search.in_passes)

    def about_missing(self, missing: Sequence[str], pictures: int, *, has_form: bool) -> Text:
        """An answer that was not found may have been missed, if the file holds anything unread."""
        if not missing:
            return NO_TEXT
        answers = self._named(missing)
        if stale := [name for name in missing if self._search.in_passes.get(name)]:
            return _IN_EARLIER_PASS.format(answers=self._named(stale))
        numbers = dict(self._unexplained.numbers)
        for name in missing:
            numbers |= dict.fromkeys(self._could_be(name))
        if numbers:
            places = join_for_sentence([self._placed(number) for number in numbers], _MAX_NAMED)
            return _MISSED.format(answers=answers, what=_NUMBERS.format(places=places))
        if pictures:
            return _MISSED.format(answers=answers, what=_PICTURES)
        asked = sum(step.asked for step in self._placer.steps)
        return _FEW if asked - len(missing) < _MIN_SHARE * asked and not has_form else NO_TEXT

    def _could_be(self, name: str) -> Iterator[FoundNumber]:
        """The numbers that may be a missing answer, though something else explains them too."""
        file, placing = self._file, self._placing
        if name not in self._work.steps:  # a reading may be any number
            yield from (n for n in file.numbers if n not in placing.owners and n.role == "result")
            return
        if fit := placing.fits.get(name):  # it had too little support
            yield fit.number
        predictions = self._placer.predictions(self._work.steps[name], placing)
        for fit in file.matches(name, predictions):
            is_telling = fit.number.role != "operand" or fit.digits > CHANCE_DIGITS
            owner = placing.owners.get(fit.number)
            is_telling &= owner is None or fit.digits > placing.fits[owner].digits - 2
            if is_telling and self._placer.is_free(name, fit, {}):
                yield fit.number
        near = [number for p in predictions[:1] for number in file.with_same_digits(p.value)]
        near += [number for number in file.headed(name) if file.is_clear(name, number)]
        yield from (n for n in near if n not in placing.owners and n.role != "operand")

    def about_unsure(self, wrong: Collection[str], readings: Sequence[str]) -> Text:
        """A student loses points for a wrong number only if it is surely the answer."""
        unsure = [name for name in self._chosen if name in wrong and not self._is_sure_slip(name)]
        unsure += readings
        return _UNSURE.format(answers=self._named(unsure)) if unsure else NO_TEXT

    def _is_sure_slip(self, name: str) -> bool:
        """Whether the steps that follow, a heading, a formula or a known mistake vouch for it."""
        fit, placing, step = self._chosen[name], self._placing, self._work.steps[name]
        lost = -self._search.gain_ahead(placing, step, None)
        if lost - placing.evidence[name] >= _SURE_SLIP:
            return True
        has_unit = not step.unit or any(
            is_convertible(unit, step.unit) for unit in fit.number.labels.units
        )
        if fit.right and not has_unit and power_between(fit.number.value, fit.right):
            return False  # the digits are right, so it may be in a unit that was not understood
        formula = self._placer.formula_evidence(name, fit.number, placing)
        is_clear = self._file.is_clear(name, fit.number)
        return is_clear or max(fit.digits, fit.heading + formula) >= _SURE_SLIP

    def about_other_values(self, known: Collection[str]) -> Text:
        """To pick the right one of two values under one heading would give it away."""
        doubled = [name for name in self._chosen if name in known or self._has_other_value(name)]
        return _TWO_VALUES.format(answers=self._named(doubled)) if doubled else NO_TEXT

    def _has_other_value(self, name: str) -> bool:
        work, written = self._work, self._chosen[name].number.value
        is_iterated = any(step.id == name for step in (*work.assumed, *work.loop))
        passes = (self._search.in_passes.get(step.id, ()) for step in work.loop)
        if is_iterated and any(len({number.value for number in own}) > 1 for own in passes):
            return False  # each pass of an iteration has its own value
        rivals = self._unexplained.rivals(name) if written else []
        return any(1 / SLIP_FACTOR < rival.value / written < SLIP_FACTOR for rival in rivals)

    def about_net(self) -> Text:
        """Answers with no heading may have been picked from among many like numbers."""
        sizes = [f.number.value for f in self._chosen.values() if f.heading < ENOUGH_HEADING]
        alike = {
            number.value
            for number in (self._unexplained.numbers if sizes else ())
            if self._file.headings[number].best < CLEAR_SCORE or number in self._file.net
            if any(
                size and 1 / _ALIKE_FACTOR < number.value / size < _ALIKE_FACTOR for size in sizes
            )
        }
        is_cut_short = len(self._file.numbers) >= MAX_NUMBERS
        return _NET if is_cut_short or len(alike) > max(_MAX_ALIKE, len(sizes) / 2) else NO_TEXT

    def _placed(self, number: FoundNumber) -> Text:
        where = number.part.where(number.row, number.column)
        return Text.same("{number} ({where})").format(number=number.shown(self._lang), where=where)

    def _named(self, names: Sequence[str]) -> Text:
        return join_for_sentence([self._work.quantities[name].labels for name in names], _MAX_NAMED)
