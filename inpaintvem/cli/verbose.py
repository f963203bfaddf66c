"""`--verbose`: an account of the run, which a user can send to us."""

import logging
import platform
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

from inpaintvem import __version__
from inpaintvem.cli.console import say
from inpaintvem.cores import usable_cores

_LOGGERS = ("inpaintvem", "c1vem")
_LIBRARIES = ("numpy", "scipy", "numba", "onnxruntime", "pillow", "imagecodecs", "pikepdf", "pypdfium2")


class _Console(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record))


@contextmanager
def logging_to_console(arguments: Sequence[str]) -> Iterator[None]:
    handler, loggers = _Console(), [logging.getLogger(name) for name in _LOGGERS]
    layout = "%(asctime)s.%(msecs)03d %(process)d %(levelname)s %(name)s: %(message)s"
    handler.setFormatter(logging.Formatter(layout, "%H:%M:%S"))
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
    try:
        log, system = loggers[0].info, platform.platform()
        log(
            "InpaintVEM %s, Python %s, %s, %d cores",
            __version__,
            platform.python_version(),
            system,
            usable_cores(),
        )
        log("%s", ", ".join(f"{name} {installed_version(name) or 'unknown'}" for name in _LIBRARIES))
        log("Arguments: %s", list(arguments))
        yield
    except Exception:
        loggers[0].debug("The command failed", exc_info=True)
        raise
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.removeHandler(handler)
            logger.setLevel(level)


def installed_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
