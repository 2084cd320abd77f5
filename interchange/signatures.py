"""Tell a file's format by its first bytes, since senders often label it wrongly."""

ZIP = b"PK\x03\x04"  # xlsx and ods
OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # xls, and xlsx with a password


def is_workbook(body: bytes) -> bool:
    return body.startswith((ZIP, OLD_OFFICE))
