from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline.black_and_white import share_lost
from inpaintvem.pipeline.runs import run_to_end as finish  # noqa: F401


def loss_warnings(page: Page, bilevel: Bilevel, ignored: object, method: str) -> list[str]:
    share = share_lost(page, bilevel, ignored)  # type: ignore[arg-type]
    return [f"About {share:.0%} of what looks like writing is lost in black and white. "] * bool(share)
