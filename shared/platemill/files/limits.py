"""How large a file may be. The limits on values, which also hold for RPCs and events, are in rules.flaws."""

MIB = 2**20

MAX_TABLE_BYTES = 64 * MIB
MAX_UNPACKED_BYTES = 192 * MIB
MAX_PLAN_BYTES = 128 * MIB
MAX_DOCUMENT_BYTES = 4 * MIB  # a plant or a mapping

MAX_ROWS = 300_000  # of a table, with its titles and blank rows
MAX_TITLE_ROWS = 100
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_SHEETS = 100
MAX_WORKBOOK_TEXTS = 2_000_000

MAX_NESTING = 32
MAX_DOCUMENT_VALUES = 300_000  # with every YAML alias written out
MAX_PLAN_VALUES = 5_000_000

MAX_PROBLEMS = 1_000  # listed for one file; a file with more has a fault of a general kind
