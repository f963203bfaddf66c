"""The released address of `inpaintvem.tones.binarise.binarise`."""

from inpaintvem.tones.binarise import binarise

__all__ = ["binarise"]
