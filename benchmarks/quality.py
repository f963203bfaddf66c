"""Wrong pixels, topology, time and memory beside the peers; invented marks; words lost; barcodes decoded.

python -m benchmarks.quality crops|wide|geometry|pages|invention|words|barcodes FOLDER

`words` reads what `pages` left in FOLDER, and needs Tesseract.
"""

import argparse
import os
import re
import subprocess
from collections import Counter
from pathlib import Path

from PIL import Image

from benchmarks.cases import make_cases, read_cases, white
from benchmarks.geometry_cases import make_geometry_cases
from benchmarks.invention_cases import make_invention_cases
from benchmarks.methods import run
from benchmarks.score import errors, invented_marks, ratios
from inpaintvem.restore.run import warm_up

REFERENCE = "biharmonic"
METHODS = {
    "crops": ["auto", "fast", "tri", "cvt", "telea", "fsr"],
    "wide": ["auto", "fast", "geometry", "telea"],
    "geometry": ["auto", "fast", "geometry", "geometry-tri", "geometry-cvt", "telea"],
    "invention": ["auto", "fast", "geometry"],
    "pages": ["auto", "fast", "telea"],
    "words": ["auto", "fast", "telea"],
    "barcodes": ["auto", "fast", "telea", "fsr"],
}
ENGLISH_PAGES = ("ccitt1", "lept_feyn", "lept_lucasta_1_300", "lept_scots-frag")


def compare(cases: Path, methods: list[str]) -> None:
    peer = run(REFERENCE, cases, cases / REFERENCE)
    reference = errors(cases, cases / REFERENCE)
    seconds = f"{peer.seconds:.1f} s, {peer.processor_seconds:.1f} of processor"
    print(f"{REFERENCE}: {seconds}, {peer.megabytes:.0f} MB")
    for method in methods:
        cost = run(method, cases, cases / method)
        found = errors(cases, cases / method)
        print(
            f"{method}: {cost.seconds:.1f} s ({cost.seconds / peer.seconds:.2f} of the peer's), "
            f"{cost.processor_seconds / peer.processor_seconds:.2f} of its processor time, "
            f"{cost.megabytes:.0f} MB, {sum(cell[2] for cell in found.values()):.0f} changed outside the mask"
        )
        for column, name in enumerate(("pixels", "topology")):
            figures = (f"{group} {ratio[column]:.3f}" for group, ratio in ratios(found, reference).items())
            print(f"  {name:9}", "  ".join(figures), flush=True)


def count_inventions(cases: Path, methods: list[str]) -> None:
    for method in (REFERENCE, *methods):
        run(method, cases, cases / method)
        counts = Counter[str]()
        for name, truth, _ in read_cases(cases):
            counts[name.split("__")[1]] += invented_marks(truth, white(cases / method / name))
        print(f"{method}: {dict(counts)}", flush=True)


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
        make_cases(data, cases, int(cases.name.removeprefix("barcodes")), "barcodes")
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
    elif part == "invention":
        make_invention_cases(arguments.data, folder / part, arguments.seed)
        count_inventions(folder / part, methods)
    elif part == "geometry":
        make_geometry_cases(folder / part, arguments.seed)
        compare(folder / part, methods)
    else:
        make_cases(arguments.data, folder / part, arguments.seed, part)
        compare(folder / part, methods)


if __name__ == "__main__":
    main()
