"""The largest files that are read. Each limit is checked before memory is spent on what it guards."""

MAX_BYTES = 32 * 2**20  # after decompression
MAX_DEPTH = 32
MAX_REQUEST_VALUES = 1_000_000
MAX_REQUEST_ROWS = 20_000  # on one sheet; each zone can have seven values that vary by period
MAX_PORTFOLIO_VALUES = 3_000_000
MAX_HISTORY_VALUES = 5_000_000
MAX_CONTROLS = 20
MAX_NAMED_VALUES = 60  # of one control: enough for the weeks of a year
MAX_CONTROL_VALUES = 10_000_000  # rows × controls, where each named value is one
MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_WORKBOOK_PARTS = 1_000
WORKBOOK_EXPANSION = 3  # a workbook may unpack to this many times the limit on bytes: its XML is wordy
