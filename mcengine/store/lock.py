"""One writer for each store. The lock lies beside the store, where xarray does not see it."""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from mcengine.errors import StoreError

_RENEWAL_SECONDS = 10.0
_LEASE_SECONDS = 60.0


def _in_use(location: str, remedy: str = "") -> StoreError:
    return StoreError(
        f"{location} is being written by another run. Wait for it{remedy}, or choose another --out."
    )


@contextmanager
def local_lock(store: Path) -> Iterator[None]:
    """The operating system drops this lock with the process, so a dead run is no obstacle."""
    resolved = store.resolve()
    path = resolved.with_name(resolved.name + ".lock")
    lock = filelock.FileLock(path, timeout=0)
    try:
        lock.acquire()
        while not path.exists():
            # The last holder removed the file just as we opened it.
            lock.release()
            lock.acquire()
    except filelock.Timeout:
        raise _in_use(str(store)) from None
    except OSError as error:
        raise StoreError(f"{store} cannot be written ({error.strerror}). Choose another --out.") from error
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()


def _is_alive(holder: dict[str, Any]) -> bool:
    if time.time() - holder["time"] > _LEASE_SECONDS:
        return False
    if holder["host"] != socket.gethostname():
        return True
    import psutil

    return psutil.pid_exists(holder["pid"])


@contextmanager
def remote_lease(filesystem: Any, store: str, location: str) -> Iterator[None]:
    """Object storage has no locks. A lease is renewed while the run lives, and lapses after a minute."""
    path = store.rstrip("/") + ".lock"
    own = {"host": socket.gethostname(), "pid": os.getpid(), "run": uuid.uuid4().hex}

    def holder() -> dict[str, Any] | None:
        filesystem.invalidate_cache()
        try:
            return json.loads(filesystem.cat_file(path))
        except (FileNotFoundError, ValueError):
            return None

    def renew() -> None:
        filesystem.pipe_file(path, json.dumps(own | {"time": time.time()}).encode())

    def keep_renewing() -> None:
        while not ended.wait(_RENEWAL_SECONDS):
            with suppress(Exception):
                renew()

    remedy = " (the lease of a run that died on another machine lapses within a minute)"
    try:
        is_free = not ((other := holder()) and _is_alive(other))
        if is_free:
            renew()
    except Exception as error:  # each provider has its own errors
        raise StoreError(
            f"{location} cannot be written: {error}. Check that the bucket exists and is open to you."
        ) from error
    if not is_free:
        raise _in_use(location, remedy)
    # Of two runs that start together the later write stands; both look again to see whose it is.
    time.sleep(0.5)
    if (holder() or {}).get("run") != own["run"]:
        raise _in_use(location, remedy)
    ended = threading.Event()
    renewing = threading.Thread(target=keep_renewing, daemon=True)
    renewing.start()
    try:
        yield
    finally:
        ended.set()
        renewing.join()
        with suppress(Exception):
            filesystem.rm_file(path)
