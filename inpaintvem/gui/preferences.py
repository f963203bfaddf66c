"""What the window remembers from one start to the next."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QSettings

from inpaintvem.errors import SettingsError
from inpaintvem.settings import Settings

Value = TypeVar("Value")
_VERSION = 1
_RECENT_FILES = 8


class Preferences:
    """Named JSON values. One that is missing or spoilt gives way to its default."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._store = QSettings(str(folder / "window.ini"), QSettings.Format.IniFormat)

    def get(self, name: str, default: Value) -> Value:
        try:
            value = json.loads(str(self._store.value(name)))
        except ValueError:
            return default
        return value if type(value) is type(default) else default

    def set(self, name: str, value: object) -> None:
        self._store.setValue("version", _VERSION)
        self._store.setValue(name, json.dumps(value))

    def flush(self) -> None:
        self._store.sync()

    def settings(self, name: str) -> Settings:
        stored: dict[str, object] = self.get(name, {})
        if stored.get("preset") == "paper":  # as an earlier release may have left it
            return Settings()
        try:
            return Settings(**{f.name: stored[f.name] for f in fields(Settings) if f.name in stored})  # type: ignore[arg-type]
        except SettingsError:
            return Settings()

    def set_settings(self, name: str, settings: Settings) -> None:
        """The paper's preset is not remembered: on the next image it could take minutes, unasked."""
        if settings.preset != "paper":
            self.set(name, asdict(settings))

    def recent(self) -> list[Path]:
        stored: list[object] = self.get("recent", [])
        return [Path(name) for name in stored if isinstance(name, str)]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent()])
        self.set("recent", [str(each) for each in paths][:_RECENT_FILES])
