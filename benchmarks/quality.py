"""Wrong pixels, topology, time and memory beside the peers; words that OCR loses; barcodes that decode.

python -m benchmarks.quality crops|pages|words|barcodes FOLDER [--seed N] [--methods NAME ...]

`words` reads what `pages` left in FOLDER, and needs Tesseract.
"""

import argparse
import os
import re
import subprocess
from collections import Counter
from pathlib import Path

from PIL import Image

from benchmarks.cases import make_cases
from benchmarks.methods import run
from benchmarks.score import errors, ratios
from inpaintvem.restore.run import warm_up

REFERENCE = "biharmonic"
METHODS = {
    "crops": ["auto", "fast", "tri", "cvt", "telea", "fsr"],
    "pages": ["auto", "fast", "telea"],
    "words": ["auto", "fast", "telea"],
    "barcodes": ["auto", "fast", "telea", "fsr"],
}
ENGLISH_PAGES = ("ccitt1", "lept_feyn", "lept_lucasta_1_300", "lept_scots-frag")


def compare(cases: Path, methods: list[str]) -> None:
    peer = run(REFERENCE, cases, cases / REFERENCE)
    reference = errors(cases, cases / REFERENCE)
    print(f"{REFERENCE}: {peer.seconds:.1f} s, {peer.megabytes:.0f} MB")
    for method in methods:
        cost = run(method, cases, cases / method)
        found = errors(cases, cases / method)
        print(
            f"{method}: {cost.seconds:.1f} s ({cost.seconds / peer.seconds:.2f} of the peer's), "
            f"{cost.megabytes:.0f} MB, {sum(cell[2] for cell in found.values()):.0f} changed outside the mask"
        )
        for column, name in enumerate(("pixels", "topology")):
            figures = (f"{group} {ratio[column]:.3f}" for group, ratio in ratios(found, reference).items())
            print(f"  {name:9}", "  ".join(figures), flush=True)


def words_in(path: Path) -> Counter[str]:
    command = ["tesseract", str(path), "-", "--dpi", "300"]
    read = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"}
    )
    return Counter(re.findall("[A-Za-z]{2,}", read.stdout.decode()))


def count_words(cases: Path, methods: list[str]) -> None:
    names = [f"text__rules__{page}.png" for page in ENGLISH_PAGES]
    truth = {name: words_in(cases / "truth" / name) for name in names}
    print(f"{sum(words.total() for words in truth.values())} words on the clean pages")
    for method in (REFERENCE, *methods):
        lost = [(words - words_in(cases / method / name)).total() for name, words in truth.items()]
        print(f"{method}: {sum(lost)} lost {lost}", flush=True)


def count_barcodes(data: Path, folder: Path, seed: int, methods: list[str]) -> None:
    import zxingcpp

    def read(path: Path) -> set[bytes]:
        return {code.bytes for code in zxingcpp.read_barcodes(Image.open(path).convert("L"))}

    decoded, readable = Counter[str](), 0
    for cases in (folder / f"barcodes{seed + draw}" for draw in range(3)):
        make_cases(data, cases, int(cases.name.removeprefix("barcodes")), pages=False, whole_set="codes")
        payloads = {path.name: found for path in (cases / "truth").iterdir() if (found := read(path))}
        readable += len(payloads)
        for method in ("images", REFERENCE, *methods):
            if method != "images":
                run(method, cases, cases / method)
            decoded[method] += sum(
                bool(found & read(cases / method / name)) for name, found in payloads.items()
            )
    print(f"of {readable} that decode when clean:", dict(decoded))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=METHODS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--methods", nargs="+")
    arguments = parser.parse_args()
    part, folder, methods = arguments.part, arguments.folder, arguments.methods or METHODS[arguments.part]
    warm_up()
    if part == "words":
        count_words(folder / "pages", methods)
    elif part == "barcodes":
        count_barcodes(arguments.data, folder, arguments.seed, methods)
    else:
        make_cases(arguments.data, folder / part, arguments.seed, pages=part == "pages")
        compare(folder / part, methods)


if __name__ == "__main__":
    main()
