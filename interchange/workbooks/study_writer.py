"""A study's result as a workbook for people."""

from interchange.results.planned import money_in
from interchange.results.studies import SIDES, name_of, protection_remarks, study_tables
from interchange.workbooks.book import GREY, MONEY, Book, Formatted
from interchange.workbooks.plan_summary import summary_sheet
from interchange.workbooks.table_sheet import add_table
from solver_core.studies import Row, StudyResult
from solver_core.studies.subjects import Subject, currency_of

_TITLES = {
    "contract": "Contract study",
    "sensitivity": "Sensitivity study",
    "scenarios": "Scenarios",
    "protection": "What protection costs",
}
_CHANGE = f"[>=0.005]+{MONEY};[<=-0.005]-{MONEY};\\0"  # rounding noise has no sign
_CONTRACT_WORDS = (
    "The benchmark is what happens if the two sides cannot agree: your best contract without dropship. A contract is "
    "viable if no party earns less than there, or loses money. Only viable ones are recommended."
)


def study_workbook(result: StudyResult, subject: Subject) -> bytes:
    book = Book()
    _add_summary(book, result, subject)
    for table in study_tables(result, subject):
        add_table(book, table, {"money_change": _CHANGE, "mean_price": MONEY, "time": "0.00"})
    return book.to_bytes()


def _add_summary(book: Book, result: StudyResult, subject: Subject) -> None:
    name = f"{subject.name}. " if subject.name else ""
    sheet = summary_sheet(
        book, _TITLES[result.kind], f"{name}{money_in(currency_of(subject))}Plans: {len(result.rows)}."
    )
    for role, row in _notable(result).items():
        if row and row.profit:
            sheet.add_band(role, *SIDES.values())
            sheet.add_rows([(name_of(row, result), *(getattr(row.profit, side) for side in SIDES))])
            if (change := row.change_from_current) and row != result.current:
                amounts = (Formatted(getattr(change, side), _CHANGE) for side in SIDES)
                sheet.add_rows([("Against today", *amounts)], font_color=GREY)
            sheet.row += 1
    if result.kind == "contract" and all(note.code != "viable_against_today" for note in result.notes):
        sheet.add_paragraph(_CONTRACT_WORDS)
        sheet.row += 1
    if remarks := protection_remarks(result):
        for remark in remarks:
            sheet.add_paragraph(remark)
        sheet.row += 1
    if result.notes:
        sheet.add_band("Before you decide")
    for note in result.notes:
        sheet.add_paragraph(note.wording)
    if unplanned := [row for row in result.rows if row.error]:
        sheet.row += 1
        sheet.add_band("Without a plan")
    for row in unplanned:
        sheet.add_paragraph(f"{name_of(row, result)}: {row.error_wording}")


def _notable(result: StudyResult) -> dict[str, Row | None]:
    if result.recommended:
        return {
            "Recommended for the manufacturer": result.recommended.manufacturer,
            "Recommended for both together": result.recommended.supply_chain,
            "Benchmark": result.benchmark,
            "Today's contract": result.current,
        }
    changes = [(row.change.manufacturer, row.index) for row in result.rows if row.change and row.change.manufacturer]
    (loss, worst), (gain, best) = min(changes, default=(0, 0)), max(changes, default=(0, 0))
    return {
        "The base case": result.rows[0],
        "Largest gain": result.rows[best] if gain > 0 else None,
        "Largest loss": result.rows[worst] if loss < 0 else None,
    }
