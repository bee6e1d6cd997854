"""Numbers that stand for "no value", such as −999 and 9999."""

import re

import numpy as np

_NINES = re.compile(r"9{2,}(\.9+)?|9\.9{2,}")
_OTHERS = (999.25, 888, 8888, 777, 7777, 32767, 32768, 65535, 2147483647, 2147483648)
_FILL_VALUES_FROM = 1e20


def _is_customary(value: float) -> bool:
    size = abs(value)
    return bool(_NINES.fullmatch(f"{size:.15g}")) or size in _OTHERS or value in (-1, -9, -9.9)


def find_marks(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a column holds a clear mark, and where a doubtful one: customary, and outside the rest."""
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    # Marks lie at the ends, perhaps several of them: −999 for "missing" and −888 for "not tested".
    low = next((k for k, x in enumerate(distinct) if not _may_be_mark(x)), len(distinct))
    high = next((k for k, x in enumerate(reversed(distinct)) if not _may_be_mark(x)), 0)
    rest = distinct[low : len(distinct) - high]
    clear, doubtful = [], []
    if rest and np.isin(values, rest).sum() >= 2:
        least, most = rest[0], rest[-1]
        for x in (*distinct[:low], *distinct[len(distinct) - high :]):
            gap, span = max(least - x, x - most), most - least
            far = gap > 3 * span and (abs(x) > 2 * max(-least, most) or x < 0 < least) and len(rest) > 2
            if (
                far
                or (x < 0 and least >= (0 if x <= -99 else span or np.inf))
                or abs(x) > 50 * max(-least, most) > 0
            ):
                clear.append(x)
            elif gap > span / 4 and (abs(x) > 99.9 or x < 0 <= least or gap > 2 * span):
                doubtful.append(x)
    return np.isin(values, clear), np.isin(values, doubtful)


def _may_be_mark(value: float) -> bool:
    return _is_customary(value) or abs(value) >= _FILL_VALUES_FROM
