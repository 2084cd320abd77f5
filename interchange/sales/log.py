"""What is noted while a file is read: its reading, and the faults and questions that stand in the way."""

from collections.abc import Sequence
from typing import Any, Self

from solver_core.estimation.reading import Reading, ReadingChoice, ReadingOptions, ReadingQuestion, RowsReading
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import MAX_FAULTS
from solver_core.schema.plan import Notice

MOST_LISTED = 1_000  # rows of one reason, or choices of one question
LIKELY_CONTROLS = "*"
_MOST_QUESTIONS = 30
_REASONS = {
    "where": "Not among the values that were picked",
    "asked": "Left out as asked",
    "note": "A note, a title or a repeated header",
    "total": "A total of other rows",
    "cancelled": "An order that was cancelled",
    "channel": "A channel that is not planned",
    "gap": "A figure or a label is blank or n/a",
    "part": "In a period that the file covers only in part",
    "replaced": "A later row has the same zone, period and channel",
    "earlier": "Before the periods that are planned",
    "booked": "Booked by an earlier plan, which they correct where they differ",
    "later": "After the periods that are done",
    "product": "A product that the plan does not have",
    "zone": "A zone or a channel that the plan does not have",
    "summed": "Summed with other rows of the same zone, period and channel",
}
_OF_ONE_FILE = {"where", "skip_rows", "keep_rows", "first_day", "header_row"}


class FileRefused(InvalidInput):
    """With what was understood until then, and the questions whose answers would get further."""

    def __init__(self, faults: Sequence[Fault], reading: Reading) -> None:
        super().__init__(faults)
        self.reading = reading

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults, self.reading)


class ReadingLog:
    """As a context, it turns any `InvalidInput` into a `FileRefused`."""

    def __init__(self, options: ReadingOptions) -> None:
        self.reading = Reading(corrections=_lasting(options))
        self.keeps_controls = False  # that were guessed, when an answer names a column

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.reading.questions.sort(key=lambda question: not question.needed)
        for own in (own for question in self.reading.questions for own in question.choices):
            if self.keeps_controls and "columns" in own.parameters:
                own.parameters["controls"] = LIKELY_CONTROLS
        if isinstance(error, InvalidInput):
            self.reading.errors = error.faults
            raise FileRefused(error.faults, self.reading) from None

    def refuse(self, path: str, message: str) -> None:
        """`check` raises it."""
        if (fault := Fault(path=path, message=message)) not in self.reading.errors:
            self.reading.errors.append(fault)
        if len(self.reading.errors) >= MAX_FAULTS:
            self.check()

    def check(self) -> None:
        if self.reading.errors:
            raise InvalidInput(self.reading.errors)

    def ask(self, code: str, question: str, choices: Sequence[ReadingChoice]) -> None:
        """An answer is needed unless a choice is assumed. Then the caller also refuses the file."""
        needed, questions = not any(each.assumed for each in choices), self.reading.questions
        if choices and len(questions) < _MOST_QUESTIONS and all(each.question != question for each in questions):
            questions.append(
                ReadingQuestion(code=code, question=question, needed=needed, choices=choices[:MOST_LISTED])
            )

    def withdraw(self, code: str) -> None:
        self.reading.questions = [each for each in self.reading.questions if each.code != code]

    def notice(self, code: str, message: str) -> None:
        if (notice := Notice(code=code, message=message)) not in self.reading.notices:
            self.reading.notices.append(notice)

    def note_rows(self, code: str, numbers: list[int]) -> None:
        groups = self.reading.summed if code == "summed" else self.reading.left_out
        if not (group := next((group for group in groups if group.code == code), None)):
            groups.append(group := RowsReading(code=code, reason=_REASONS[code], count=0, rows=[]))
        group.count += len(set(numbers) - set(group.rows))
        group.rows = sorted({*group.rows, *numbers[:MOST_LISTED]})[:MOST_LISTED]


def choice(label: str, *, assumed: bool = False, **parameters: str) -> ReadingChoice:
    return ReadingChoice(label=label, parameters=parameters, assumed=assumed)


def _lasting(options: ReadingOptions) -> dict[str, list[str]]:
    """What holds for any file with these headings. That several products are one does not."""
    from interchange.sales.parameters import pair, pairs_in  # it loads NumPy

    given = options.model_dump(
        mode="json", exclude_defaults=True, include=ReadingOptions.model_fields.keys() - _OF_ONE_FILE
    )
    lists = {
        name: own if isinstance(own, list) else [str(own).lower() if isinstance(own, bool) else own]
        for name, own in given.items()
    }
    lists["columns"] = [pair(*own) for own in pairs_in(options.columns, "columns") if own != ("product", "")]
    return {name: items for name, items in lists.items() if items}
