import hashlib
import struct

import pytest

WORD = 2**32 - 1


@pytest.fixture(scope="session")
def plain_philox():
    """Philox4x32-10 in Python's integers."""

    def rounds(counter, key):
        (a, b, c, d), (k0, k1) = counter, key
        for _ in range(10):
            first, second = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
            a, b, c, d = second[0] ^ b ^ k0, second[1], first[0] ^ d ^ k1, first[1]
            k0, k1 = (k0 + 0x9E3779B9) & WORD, (k1 + 0xBB67AE85) & WORD
        return [a, b, c, d]

    return rounds


@pytest.fixture(scope="session")
def plain_words(plain_philox):
    """The four words of a seed's and a name's counter."""

    def words(seed, name, counter):
        key = struct.unpack("<4I", hashlib.blake2b(f"{seed}\0{name}\0".encode(), digest_size=16).digest())
        return plain_philox([counter & WORD, counter >> 32, *key[2:]], key[:2])

    return words
