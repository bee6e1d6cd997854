"""Writing a user's file: whole or not at all, and never over something that is not ours."""

import os
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

from mcengine.errors import InputError


def check_target(
    path: str | os.PathLike[str],
    suffixes: Sequence[str],
    *,
    overwrite: bool,
    is_ours: Callable[[bytes], bool] = lambda start: False,
) -> Path:
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target} has no known ending. End the name in {' or '.join(suffixes)}.")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"{target} is no file in an existing folder. Make the folder, or give another name.")
    if target.exists() and not overwrite:
        with target.open("rb") as file:
            start = file.read(1000)
        if start and not is_ours(start):
            raise InputError(f"{target} exists and is left as it is. Give another name, or --overwrite.")
    return target


def write_whole(target: Path, content: bytes) -> Path:
    temporary = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        temporary.write_bytes(content)
        temporary.replace(target)
    except OSError as error:
        temporary.unlink(missing_ok=True)
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Close it, or give another name."
        ) from None
    return target
