"""How large a file may be. The limits on values, which RPCs and events share, are in `rules.validation`."""

MIB = 2**20

MAX_TABLE_BYTES = 64 * MIB
MAX_UNPACKED_BYTES = 192 * MIB
MAX_PLAN_BYTES = 128 * MIB
MAX_DOCUMENT_BYTES = 4 * MIB  # a plant or a mapping

MAX_ROWS = 300_000  # of a table, with its titles and blank rows
MAX_TITLE_ROWS = 100
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_REPORT_WIDTH = 2_000  # in characters, of a fixed-width report
MAX_SHEETS = 100
MAX_WORKBOOK_TEXTS = 2_000_000
MAX_WORKBOOK_CELLS = 10_000_000  # with every repeat and merged range written out
MAX_WORKBOOK_CHARACTERS = 200_000_000  # likewise
MAX_HELD_TAGS = 500_000  # of XML in one row, or between rows

MAX_NESTING = 32
MAX_DOCUMENT_VALUES = 300_000  # with every YAML alias written out
MAX_PLAN_VALUES = 5_000_000

MAX_PROBLEMS = 1_000  # listed for one file; a file with more has a fault of a general kind
