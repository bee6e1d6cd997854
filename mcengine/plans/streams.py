"""The versions of the random stream. Each is kept for good, since seeded numbers have been published."""

import hashlib
import struct
from dataclasses import dataclass

from mcengine_kernels import random
from mcengine_kernels.compilation import Step


def words(seed: int, name: str, purpose: str = "") -> tuple[int, ...]:
    """The four words that select the random numbers of one name."""
    text = f"{seed}\0{name}\0{purpose}".encode()
    return struct.unpack("<4I", hashlib.blake2b(text, digest_size=16).digest())


@dataclass(frozen=True)
class Stream:
    """Its steps take the four `words`, and fill their rows from these and the samples' indices alone."""

    version: int
    normal: Step
    """Fills one row."""
    uniform: Step
    """Fills the rows of p and of q = 1 − p."""


STREAMS = {stream.version: stream for stream in [Stream(1, random.draw_normal, random.draw_uniform)]}
