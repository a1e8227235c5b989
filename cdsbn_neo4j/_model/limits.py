"""The largest inputs that are accepted. docs/input.md lists them for users."""

MAX_ID_BYTES = 4096  # An id is part of an index key, and those hold about 8 kB.
MAX_KEYWORD_LENGTH = 256
MAX_KEYWORDS_PER_ITEM = 10_000
MAX_NAME_LENGTH = 200
MAX_SIGMA = 10**9  # Keeps every product in the kernels inside 64 bits.
MAX_WEIGHT = 10**9  # Of one event; an edge's sum has room for nine billion such events.
