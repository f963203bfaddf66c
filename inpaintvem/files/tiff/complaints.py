"""Hears a decoder that logs what is wrong with its data, and carries on."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_listening = threading.Lock()


@contextmanager
def complaints(library: str) -> Iterator[list[str] | None]:
    """What it logs in this thread during the block; None if the program has disabled all logging."""
    logger, thread, heard = logging.getLogger(library), threading.get_ident(), list[str]()

    def hear(record: logging.LogRecord) -> bool:
        if threading.get_ident() != thread:
            return True
        heard.append(record.getMessage())
        return False

    with _listening:
        level, disabled = logger.level, logger.disabled
        logger.addFilter(hear)
        logger.disabled = False
        logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
        try:
            yield heard if logger.isEnabledFor(logging.WARNING) else None
        finally:
            logger.removeFilter(hear)
            logger.disabled = disabled
            logger.setLevel(level)
