"""A retailer's sheet as a workbook. It has no hidden column, since it is sent out."""

from interchange.results.retailer_sheet import RetailerSheet
from interchange.results.table import ResultTable
from interchange.workbooks.book import WHOLE, Book, Sheet
from interchange.workbooks.table_sheet import add_table


def retailer_workbook(sheet: RetailerSheet) -> bytes:
    book = Book()

    def add(table: ResultTable) -> Sheet:
        written = add_table(book, table, {"units": WHOLE}, filtered=False, hides_empty=False)
        if table.total_label:
            written.add_rows([table.total()], bold=True, top=1)
        return written

    summary = add(sheet.totals())
    summary.row += 1
    summary.add_title(sheet.verdict)
    for note in sheet.notes:
        summary.add_paragraph(note)
    for table in filter(None, (*sheet.by_period(), sheet.deals())):
        add(table)
    return book.to_bytes()
