"""The files of constants, from which a fit starts and to which it writes as it goes."""

import json
import re
from collections.abc import Sequence
from typing import Any

from inpaintvem.assets import resource
from inpaintvem.restore.blend import Blend


def read(name: str) -> Any:
    return json.loads(resource("recipe", f"{name}.json").read_text(encoding="utf-8"))


def write(name: str, constants: Any) -> None:
    text = json.dumps(constants, indent=1)
    text = re.sub(r"\[[^\[\]{}]*\]|\{[^\[\]{}]*\}", lambda row: " ".join(row[0].split()), text)
    path = resource("recipe", f"{name}.json")
    path.with_suffix(".new").write_text(text + "\n", encoding="utf-8")
    path.with_suffix(".new").replace(path)


def write_blends(name: str, blends: Sequence[Blend]) -> None:
    rounded = [{"layers": [rows.astype(float).round(3).tolist() for rows in b.layers]} for b in blends]
    write(f"blends-{name}", rounded)
