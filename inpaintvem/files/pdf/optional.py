"""Which of a PDF's optional layers are switched on when it is opened."""

from typing import Any

from pikepdf import Array, Dictionary, Name, Pdf

from inpaintvem.files.pdf.objects import as_dictionary, as_list

_MAX_DEPTH = 16  # of an expression


class OptionalContent:
    def __init__(self, pdf: Pdf) -> None:
        properties = as_dictionary(pdf.Root.get("/OCProperties"))
        default = as_dictionary(properties.get("/D"))
        self.groups, on, off = (
            [group for group in as_list(entry) if isinstance(group, Dictionary)]
            for entry in (properties.get("/OCGs"), default.get("/ON"), default.get("/OFF"))
        )
        self._off = {group.objgen for group in self.groups if default.get("/BaseState") == Name.OFF}
        self._off = self._off - {group.objgen for group in on} | {group.objgen for group in off}

    def is_shown(self, entry: Any, depth: int = 0) -> bool:
        """`entry` is a group, a dictionary of membership in groups, or an expression of them."""
        if depth > _MAX_DEPTH or not isinstance(entry, Array | Dictionary):
            return True
        if isinstance(entry, Array):
            operator, *terms = as_list(entry) or [None]
            shown = [self.is_shown(term, depth + 1) for term in terms]
            return (
                not any(shown) if operator == Name.Not else any(shown) if operator == Name.Or else all(shown)
            )
        if entry.get("/Type") != Name.OCMD:
            return entry.objgen not in self._off
        if "/VE" in entry:
            return self.is_shown(entry.VE, depth + 1)
        policy = str(entry.get("/P", "/AnyOn"))
        states = [self.is_shown(group, depth + 1) for group in as_list(entry.get("/OCGs"))]
        met = [state == policy.endswith("On") for state in states]
        return not met or (all(met) if policy.startswith("/All") else any(met))
