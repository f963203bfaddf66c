"""The largest inputs that are accepted. Each is checked before the memory for it is taken."""

MAX_PIXELS = 600_000_000  # of one page; an A0 sheet at 600 dpi has 558 million
MAX_PAGES = 10_000  # of one file
MAX_UNKNOWNS = 6_000_000  # of one linear system
MAX_PROJECT_BYTES = 8 * 2**30  # of a project file, unpacked
