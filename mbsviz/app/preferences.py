"""What is remembered between runs. MBSVIZ_HOME moves it, along with the recovery files."""

import os
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QStandardPaths

RECENT = 10


def home() -> Path:
    standard = QStandardPaths.writableLocation(
        QStandardPaths.StandardLocation.GenericConfigLocation
    )
    return Path(os.environ.get("MBSVIZ_HOME") or Path(standard) / "mbsviz")


class Preferences:
    def __init__(self) -> None:
        self._store = QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        value = self._store.value(key)
        return value if isinstance(value, str) else default

    def blob(self, key: str) -> QByteArray:
        value = self._store.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def keep(self, key: str, value: str | QByteArray) -> None:
        self._store.setValue(key, value)
        self._store.sync()

    def recent(self) -> list[str]:
        self._store.sync()  # another window may have added one
        return [path for k in range(RECENT) if (path := self._path(f"recent/{k}"))]

    def set_recent(self, paths: list[str]) -> None:
        self._store.remove("recent")
        for k, path in enumerate(list(dict.fromkeys(paths))[:RECENT]):
            # A name that is not UTF-8 has no form as text, so it is kept as its bytes.
            is_text = not any("\ud800" <= c <= "\udfff" for c in path)
            self._store.setValue(f"recent/{k}", path if is_text else QByteArray(os.fsencode(path)))
        self._store.sync()

    def _path(self, key: str) -> str:
        return self.text(key) or os.fsdecode(bytes(self.blob(key).data()))
