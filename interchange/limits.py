"""The largest files that are read. Each limit is checked before memory is spent on what it guards."""

MAX_BYTES = 32 * 2**20  # after decompression
MAX_EXPORT_BYTES = 128 * 2**20  # the same, for the file from which a season is built
MAX_DEPTH = 32
MAX_REQUEST_VALUES = 1_000_000
MAX_REQUEST_ROWS = 20_000  # on one sheet; each zone can have seven values that vary by period
MAX_PORTFOLIO_VALUES = 3_000_000
MAX_HISTORY_VALUES = 5_000_000  # as JSON
MAX_HISTORY_CELLS = 10_000_000  # in a workbook
MAX_CSV_VALUES = 25_000_000
MAX_CONTROLS = 20
MAX_NAMED_VALUES = 60  # of one control: enough for the weeks of a year
MAX_CONTROL_VALUES = 30_000_000  # rows × controls, where each named value is one
MAX_ROWS = 500_000  # on a portfolio's sheet
MAX_SALES_ROWS = 2_000_000
MAX_COLUMNS = 500
MAX_WORKBOOK_PARTS = 1_000
WORKBOOK_EXPANSION = 3  # a workbook may unpack to this many times the limit on bytes: its XML is wordy
