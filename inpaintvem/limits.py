"""The largest inputs that are accepted. Each is checked before the memory for it is taken."""

MAX_PIXELS = 600_000_000  # of one page; an A0 sheet at 600 dpi has 558 million
MAX_PAGES = 10_000  # of one file
MAX_METADATA_BYTES = 64 * 2**20  # of a PNG's colour profile or text, unpacked
MAX_CONTENT_BYTES = 256 * 2**20  # of the drawing instructions of a PDF page, unpacked
MAX_UNKNOWNS = 6_000_000  # of one linear system
MAX_PROJECT_BYTES = 8 * 2**30  # of a project file, unpacked

_PER_SQUARE = {"quad": (1, 2, 1), "tri": (1.75, 5.25, 3.5), "cvt": (2, 3, 1)}  # vertices, edges and cells


def unknowns_per_square(family: str, order: int) -> float:
    """About how many unknowns a square of side h takes, for use before there is a mesh."""
    vertices, edges, cells = _PER_SQUARE[family]
    return 3 * vertices + max(0, 2 * order - 5) * edges + (order - 2) * (order - 3) // 2 * cells
