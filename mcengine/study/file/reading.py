"""Reading a study file, however it was saved."""

import logging
import re
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from mcengine import limits
from mcengine.errors import StudyError
from mcengine.text import decode, quoted

_STRING_OR_COMMENT = r'"""[\s\S]*?"""|' + r"'''[\s\S]*?'''|" + r'"(?:[^"\\\n]|\\.)*"|' + r"'[^'\n]*'|#[^\n]*"
_PIECES = re.compile(rf"({_STRING_OR_COMMENT})|([^\s\"'#=,.\[\]{{}}]+)([ \t]*=)?|([^\S\n\t ])")
_log = logging.getLogger("mcengine.study")
_TYPED_NUMBERS = str.maketrans({"−": "-", "–": "-", "\u200b": "", "\ufeff": ""})


def _mended(piece: re.Match[str]) -> str:
    """Valid TOML for what people type: Greek keys, a pasted minus, `True`, unusual spaces."""
    protected, word, equals, space = piece.groups()
    if protected or space:
        return protected or " "
    word = word.translate(_TYPED_NUMBERS)
    if equals:
        return (word if word.isascii() or not word.isidentifier() else f'"{word}"') + equals
    return word.lower() if word.lower() in ("true", "false", "inf", "-inf") else word


def _remedy(line: str, message: str) -> str:
    code = re.sub(_STRING_OR_COMMENT, '""', line)
    if line.startswith("```"):
        return "this is the fence of a Markdown block. Remove it, and its twin at the end."
    if re.search("[“”„‘’‚«»]", code):
        return 'curly quotes are not understood. Type straight quotes: "…".'
    if re.search(r"\d,\d", code):
        return "a number has a comma. Write decimals with a point (0.5) and thousands without a separator."
    if re.search(r"\d\s*%", code):
        return 'per cent needs quotes. Write "7%" or 0.07.'
    if re.search(r"(?<![\w.])\.\d|\d\.(?![\d\w])", code):
        return "a decimal point needs a digit on both sides. Write 0.5 or 5.0."
    if "overwrite" in message or "twice" in message or "Duplicate" in message:
        return "this name is defined twice. Keep one definition, or rename one."
    if "\\" in line:
        return "a backslash starts an escape in double quotes. Use forward slashes or single quotes."
    return f"not valid TOML ({message}). Put text and formulas in quotes, and keep {{ … }} on one line."


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise StudyError(
            f"cannot be read ({reason}). Check the path, or start with `mcengine init`."
        ) from None
    if len(raw) > limits.FILE_BYTES:
        raise StudyError(f"larger than {limits.FILE_BYTES // 10**6} MB. Check that this is a study file.")
    original = decode(raw, partial(_log.info, "%s is not UTF-8, and is read as Windows-1252.", path))
    if "\0" in original:
        raise StudyError("not a text file. Save the study as plain text (TOML).")
    try:
        return tomllib.loads(original)
    except (RecursionError, ValueError):
        # The patterns below are slow on a huge line of unclosed quotes, which is no study anyway.
        mendable = (
            max(map(len, original.split("\n"))) < 2 * limits.FORMULA_LENGTH and original.count('\\"') < 1000
        )
    try:
        return tomllib.loads(_PIECES.sub(_mended, original) if mendable else original)
    except RecursionError:
        raise StudyError("brackets are nested too deeply. Check that this is a study file.") from None
    except ValueError as error:
        message, _, place = str(error).partition(" (at ")
        lines = original.rstrip("\n").split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()[:1000]
        raise StudyError(f"{quoted(line)}: {_remedy(line, message)}", f"line {number}") from None
