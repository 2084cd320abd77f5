from dataclasses import dataclass

from interchange.history import sources as s


@dataclass
class Opened:
    grids: list
    is_json: bool = False
    usual_mark: str | None = None
    guessed_charset: str | None = None


def open_grids(body, content_type, max_bytes, headings):
    if s.is_workbook(body):
        from interchange.tables.workbook_reader import read_workbook

        return Opened(read_workbook(body, max_bytes, s.MAX_HISTORY_VALUES))
    text = s.decode(body, content_type)
    separator = "\t" if "\t" in text else s.find_separator(text, headings)
    return Opened([s.read_csv(text, separator, s.MAX_HISTORY_VALUES)], False, "." if separator == "," else None)


def pairs_in(items, name):
    return dict(pair.split(":", 1) for item in items for pair in item.split(","))
