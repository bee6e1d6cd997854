"""Where a store lies: in a folder, at an fsspec URL, or in memory."""

import os
import re
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from zarr.storage import FsspecStore, LocalStore, MemoryStore

from mcengine.errors import StoreError
from mcengine.store.lock import local_lock, remote_lease


class Location:
    """A store that lives in memory, as long as its results do."""

    def __init__(self) -> None:
        self.name = "memory"
        self.backend: Any = MemoryStore()

    @property
    def is_lasting(self) -> bool:
        return not isinstance(self.backend, MemoryStore)

    def entries(self) -> list[str]:
        """The names directly inside; none if nothing is there yet."""
        return []

    def lock(self) -> AbstractContextManager[None]:
        return nullcontext()

    def flush(self, member: str) -> None:
        """Make a member survive a power cut."""

    def tidy(self) -> None:
        """Remove the temporary files of writes that were killed."""


def _sync_folder(path: Path) -> None:
    # Windows and some network file systems cannot.
    with suppress(OSError):
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


class Folder(Location):
    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path.expanduser().absolute()
        self.backend = LocalStore(self._path)

    def entries(self) -> list[str]:
        try:
            return [entry.name for entry in self._path.iterdir() if entry.suffix != ".partial"]
        except FileNotFoundError:
            return []
        except NotADirectoryError:
            raise StoreError(
                f"{self.name} is a file, not an mcengine store. Give the store's folder."
            ) from None
        except OSError as error:
            raise StoreError(f"{self.name} cannot be read ({error.strerror}). Give another path.") from error

    def lock(self) -> AbstractContextManager[None]:
        return local_lock(self._path)

    def flush(self, member: str) -> None:
        # Zarr renames a finished file into place and syncs neither the file nor its folder.
        folder = self._path / member
        for path in (*folder.rglob("*"), folder, folder.parent):
            if path.is_file():
                with suppress(PermissionError), path.open("rb+") as file:
                    os.fsync(file.fileno())
            else:
                _sync_folder(path)

    def tidy(self) -> None:
        for path in self._path.rglob("*.partial"):
            if re.search(r"[0-9a-f]{32}\.partial$", path.name):
                path.unlink()


class Remote(Location):
    def __init__(self, url: str) -> None:
        import fsspec

        self.name = url
        try:
            self._filesystem, self._path = fsspec.core.url_to_fs(url)
            self.backend = FsspecStore.from_url(url)
        except (ImportError, ValueError) as error:
            raise StoreError(
                f"{url} cannot be opened: {error}. For s3:// install mcengine's extra [s3]."
            ) from error

    def entries(self) -> list[str]:
        self._filesystem.invalidate_cache()
        try:
            return [
                entry.rstrip("/").rpartition("/")[2]
                for entry in self._filesystem.ls(self._path, detail=False)
            ]
        except FileNotFoundError:
            return []
        except Exception as error:  # each provider has its own errors
            raise StoreError(
                f"{self.name} cannot be reached: {error}. Check the address and credentials."
            ) from error

    def lock(self) -> AbstractContextManager[None]:
        return remote_lease(self._filesystem, self._path, self.name)


def locate(where: str | os.PathLike[str] | None) -> Location:
    if where is None:
        return Location()
    text = os.fspath(where).removeprefix("file://")
    return Remote(text) if re.match(r"[a-zA-Z][\w+]+://", text) else Folder(Path(os.path.expanduser(text)))
