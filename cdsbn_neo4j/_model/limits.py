"""The largest inputs that are accepted. docs/input.md lists them for users."""

MAX_ID_BYTES = 4096  # An id is part of an index key, and those hold about 8 kB.
MAX_KEYWORD_LENGTH = 256
MAX_KEYWORDS_PER_ITEM = 10_000
MAX_NAME_LENGTH = 200
MAX_SIGMA = 10**9  # Keeps every product in the kernels inside 64 bits.
MAX_WEIGHT = 10**9  # Of one event; an edge's sum has room for nine billion such events.
MAX_LINE_LENGTH = 4_000_000  # In characters, of one line, quoted record or JSON value.
MAX_COLUMNS = 20_000
MAX_TITLE_LENGTH = 1000  # A longer title is cut, not refused.
MAX_JSON_DEPTH = 64
MAX_ARCHIVE_DEPTH = 3
MAX_EXPANSION = 200  # An archive may unpack to this many times its size, plus FREE_EXPANSION bytes.
FREE_EXPANSION = 16_000_000
