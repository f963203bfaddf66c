"""Failures that are shown to the user as they stand."""


class InpaintError(Exception):
    """Something could not be done. The message is a sentence that names the cause, and the file if any."""


class SettingsError(InpaintError, ValueError):
    """A setting makes no sense; the message names it."""
