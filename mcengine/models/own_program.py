"""A user's external program: one call for each sample, in a folder of its own and without a shell."""

import errno
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from mcengine.errors import StudyError
from mcengine.text import decode, quoted

_PLACEHOLDER = re.compile(rb"\{\{\s*([^\s{}:]+)\s*(?::([^{}]*))?\}\}")
_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|(?i:nan|inf(?:inity)?))"
_READ_BYTES = 10_000_000


class CallFailed(Exception):
    """The program gave no usable result for one sample."""


@dataclass(frozen=True, eq=False)
class OwnProgram:
    command: Sequence[str]
    template: bytes
    input_file: str
    output_file: str
    outputs: Sequence[str]
    timeout: float
    files: Mapping[str, bytes]

    def __post_init__(self) -> None:
        if not self.defaults:
            raise StudyError(
                "has no placeholder. Write {{name}} where a value belongs, and save it as UTF-8."
            )
        for name in self.defaults:
            if not name.isidentifier():
                raise StudyError(
                    f"{quoted(name)} cannot be a name. Give the formula a name under [variables]."
                )
        try:
            self._filled(dict.fromkeys(self.defaults, 1.0))
        except ValueError as error:
            raise StudyError(f"a placeholder has a bad format ({error}). Write {{{{name:12.5e}}}}.") from None

    @cached_property
    def defaults(self) -> dict[str, None]:
        return dict.fromkeys(decode(found[1]) for found in _PLACEHOLDER.finditer(self.template))

    @property
    def title(self) -> str:
        return self.command[0]

    @property
    def identity(self) -> Any:
        shipped = sorted(self.files.items())
        return (
            list(self.command),
            self.template,
            self.input_file,
            self.output_file,
            list(self.outputs),
            shipped,
        )

    def _filled(self, values: Mapping[str, Any]) -> bytes:
        def text(found: re.Match[bytes]) -> bytes:
            value, style = values[decode(found[1])], decode(found[2] or b"")
            return " ".join(
                format(x, style) for x in (value if isinstance(value, list) else [value])
            ).encode()

        return _PLACEHOLDER.sub(text, self.template)

    def __call__(self, values: Mapping[str, Any]) -> list[float]:
        with tempfile.TemporaryDirectory(prefix="mcengine-call-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file, content in self.files.items():
                (folder / file).write_bytes(content)
            (folder / self.input_file).write_bytes(self._filled(values))
            printed = self._execute(folder)
            if not self.output_file:
                return self._numbers(printed)
            try:
                with (folder / self.output_file).open("rb") as result:
                    return self._numbers(_end_of(result))
            except OSError:
                raise CallFailed(f"it did not write {self.output_file}") from None

    def _execute(self, folder: Path) -> str:
        program, *arguments = self.command
        if program in self.files:
            program = str(folder / program)
            os.chmod(program, 0o700)
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            process = _started([program, *arguments], cwd=folder, stdout=out, stderr=errors)
            try:
                status = self._wait(process)
            finally:
                _end_with_its_children(process)
            if status:
                last_line = _end_of(errors).strip().rpartition("\n")[2][:200]
                how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                raise CallFailed(f"it {how}{': ' * bool(last_line)}{last_line}")
            return _end_of(out)

    def _wait(self, process: "subprocess.Popen[bytes]") -> int:
        deadline = time.monotonic() + self.timeout
        # Once the interpreter is shutting down, nobody wants the result.
        while time.monotonic() < deadline and threading.main_thread().is_alive():
            with suppress(subprocess.TimeoutExpired):
                return process.wait(min(0.2, self.timeout))
        raise CallFailed(f"it did not finish within {self.timeout:g} s")

    def _numbers(self, text: str) -> list[float]:
        """`name = value` for each output, or else just the numbers in order."""
        end = r"(?![\w.]|,\d)"
        named = [
            re.findall(rf"(?<!\w){re.escape(name)}[\"']?\s*[=:]\s*({_NUMBER}){end}", text)
            for name in self.outputs
        ]
        words = [found[-1] for found in named] if all(named) else re.findall(r"[^\s,;]+", text)
        if len(words) != len(self.outputs) or not all(re.fullmatch(_NUMBER, word) for word in words):
            wanted = ", ".join(f"{name} = …" for name in self.outputs)
            raise CallFailed(f"its output {quoted(text.strip())} has neither {wanted} nor just the numbers")
        return [float(word.lower().replace("d", "e")) for word in words]


def _started(command: list[str], **options: Any) -> "subprocess.Popen[bytes]":
    for _ in range(50):
        try:
            return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)
        except OSError as error:
            # A script that we have just written is busy while another thread's fork still holds it.
            if error.errno != errno.ETXTBSY:
                raise CallFailed(f"it cannot be started ({error.strerror})") from None
            time.sleep(0.01)
    raise CallFailed("it cannot be started (the file is busy)")


def _end_with_its_children(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None and hasattr(os, "killpg"):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _end_of(file: Any) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _READ_BYTES, 0))
    return decode(file.read())
