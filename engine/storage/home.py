"""The folder that holds a planner's work."""

import os
import shutil
from pathlib import Path

import platformdirs

from engine.errors import InputError
from engine.storage.bin import Bin
from engine.storage.database import Database, DiskFullError
from engine.storage.projects import Projects
from engine.storage.runs import Runs
from engine.storage.workshops import Workshops

HOME_VARIABLE, DATABASE_VARIABLE = "REEFGRID_HOME", "REEFGRID_DATABASE_URL"
LEAST_FREE_BYTES = 4_000_000  # a large result, which SQLite writes twice


def default_folder() -> Path:
    return Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_data_path("reefgrid"))


class Home:
    def __init__(self, folder: Path, database_url: str | None = None) -> None:
        self.folder = folder
        self.database = Database(database_url or folder / "reefgrid.sqlite")
        self.projects = Projects(self.database)
        self.runs = Runs(self.database)
        self.workshops = Workshops(self.database)
        self.bin = Bin(self.database)

    def prepare(self) -> "Home":
        """Make the folder, and bring its database up to date."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: {error.strerror}. Name another --home.") from None
        self.database.migrate()
        return self

    def check_space(self) -> None:
        """Raise DiskFullError if the folder's disk or the database's is full."""
        if shutil.disk_usage(self.folder).free < LEAST_FREE_BYTES or self.database.is_full():
            raise DiskFullError

    def private_folder(self, name: str) -> Path:
        folder = self.folder / name
        folder.mkdir(mode=0o700, exist_ok=True)
        folder.chmod(0o700)
        return folder
