"""Labels in a table: their spellings, and lists of them for messages."""

import difflib
import re
import unicodedata
from collections.abc import Sequence


def listed(items: Sequence[object], most: int = 10) -> str:
    return ", ".join(map(str, items[:most])) + ", …" * (len(items) > most)


def spelling(label: str) -> str:
    """Without letter case, or spaces, hyphens and underscores within words. A1-1 is not A11, nor B- B."""
    text = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"(?<=[^\W\d_])[ _–-]+(?=[^\W_])|(?<=\d)[ _–-]+(?=[^\W\d_])", "", text)


def similar(one: str, other: str) -> bool:
    """Whether two words look like a slip of each other, as flexure, flexur and flexural do."""
    one, other = spelling(one), spelling(other)
    if min(len(one), len(other)) < 5 or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    return difflib.SequenceMatcher(None, one, other).ratio() >= 0.8
