"""The code page of a text that is not Unicode: the one that shows the expected words, or else a language."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from mcengine.text import decode, fold

_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_CYRILLIC_WORD = re.compile(r"№|[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁ]+|[кмМГ][А-Я][а-я]*")
_USUAL_FINALS = (0, 1, 4, 8, 16, 17, 21)


def _cyrillic(run: str) -> float:
    """Under a wrong page the letter case is erratic, and rare letters are as frequent as any."""
    run = run.strip("«»°²³·–—\xa0")
    if not _CYRILLIC_WORD.fullmatch(run):
        return 0.0
    return 1 - sum(c in "ъэюжщшцфхй" for c in run.lower()) / max(len(run), 4) - 0.1 * run.isupper()


def _within(page: str, *ranges: tuple[int, int]) -> Callable[[str], float]:
    """The share of characters whose first byte is that of a national standard's everyday ones."""

    def share(run: str) -> float:
        codes = [c.encode(page, errors="replace") for c in run]
        return sum(len(x) == 2 and any(low <= x[0] <= high for low, high in ranges) for x in codes) / len(run)

    return share


def _korean(run: str) -> float:
    usual = sum("가" <= c <= "힣" and (ord(c) - ord("가")) % 28 in _USUAL_FINALS for c in run) / len(run)
    return min(usual, float(len(run.encode("euc_kr", errors="replace")) == 2 * len(run)))


# Of equally plausible pages the first is taken: the narrower repertoires lead.
_LANGUAGES: dict[str, Callable[[str], float]] = {
    "cp1251": _cyrillic,
    "koi8_r": _cyrillic,
    "cp866": _cyrillic,
    "cp949": _korean,
    "gb18030": _within("gb2312", (0xA1, 0xA3), (0xA6, 0xA6), (0xB0, 0xD7)),
    "cp932": _within("cp932", (0x81, 0x83), (0x88, 0x97)),
    "euc_jp": _within("euc_jp", (0xA1, 0xA6), (0xB0, 0xCF)),
    "cp950": _within("cp950", (0xA1, 0xC5)),
}
_BY_WORDS_ALONE = ("cp1252", "cp1250", "cp1253", "cp1254", "cp1257", "iso8859_5", "mac_cyrillic")


def _plausibility(page: str, text: str) -> float:
    runs = _FOREIGN.findall(text[:200_000])[:500]
    return sum(len(run) * _LANGUAGES[page](run) for run in runs) / max(sum(map(len, runs)), 1)


def decoded(raw: bytes, words: Sequence[str]) -> str:
    """The text, with plain line feeds. `words` are expected in it."""
    guessed: list[bool] = []
    western = decode(raw, lambda: guessed.append(True))
    if not guessed or b"\0" in raw[:400]:
        return western
    texts = {}
    for page in (*_LANGUAGES, *_BY_WORDS_ALONE):
        with suppress(UnicodeDecodeError):
            texts[page] = decode(raw.decode(page).encode())
    if foreign := [fold(word) for word in words if not word.isascii()]:
        for text in (western, *texts.values()):
            if all(map(fold(text).__contains__, foreign)):
                return text
    # Western languages hardly ever have three accented letters in a row.
    if not re.search(r"[^\x00-\x7f]{3}|[^\x00-\x7f]{2}.[^\x00-\x7f]|\ufffd", western):
        return western
    scores = {page: _plausibility(page, text) for page, text in texts.items() if page in _LANGUAGES}
    best = max(scores, key=scores.__getitem__, default=None)
    return texts[best] if best and scores[best] > 0.7 else western
