"""The running state as one checksummed run of bytes.

Layout: a SHA-256 of all that follows, the length of the header in eight bytes, the header (JSON,
deflated), and each array's little-endian bytes in Blosc frames. Nothing is pickled.
"""

import hashlib
import json
import zlib
from typing import Any, NamedTuple

import numpy as np
from numcodecs import Blosc

from mcengine import records
from mcengine.models.evidence import Evidence
from mcengine.store.records import Run, Saved

_CODEC = Blosc(cname="zstd", clevel=1, shuffle=Blosc.SHUFFLE)
_FRAME_ITEMS = 2**22


class Checkpoint(NamedTuple):
    sequence: int
    run: Run
    state: Saved
    evidence: Evidence | None = None
    """Only of a study with a user's own code, and not in the stores of the first release."""


def encode(checkpoint: Checkpoint) -> bytes:
    frames, layout = [], {}
    for name, array in checkpoint.state.arrays.items():
        flat = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).reshape(-1)
        parts = [_CODEC.encode(flat[k : k + _FRAME_ITEMS]) for k in range(0, flat.size, _FRAME_ITEMS)]
        layout[name] = {
            "dtype": flat.dtype.str,
            "shape": array.shape,
            "frames": [len(part) for part in parts],
        }
        frames += parts
    run = checkpoint.run
    described = records.encode(run, str) | {"limit_state": run.series.limit_state}
    header = {"sequence": checkpoint.sequence, "description": described}
    if checkpoint.evidence:
        header["evidence"] = records.encode(checkpoint.evidence)
    packed = zlib.compress(
        json.dumps(header | {"values": checkpoint.state.values, "arrays": layout}).encode(), 1
    )
    body = b"".join([len(packed).to_bytes(8, "little"), packed, *frames])
    return hashlib.sha256(body).digest() + body


def sequence_of(blob: bytes) -> int | None:
    """The checkpoint's number, or None if the bytes are damaged."""
    if hashlib.sha256(memoryview(blob)[32:]).digest() != blob[:32]:
        return None
    return int(_header(blob)[0]["sequence"])


def _header(blob: bytes) -> tuple[dict[str, Any], int]:
    end = 40 + int.from_bytes(blob[32:40], "little")
    return json.loads(zlib.decompress(blob[40:end])), end


def decode(blob: bytes) -> Checkpoint:
    header, position = _header(blob)
    arrays = {}
    for name, layout in header["arrays"].items():
        arrays[name] = np.empty(layout["shape"], dtype=layout["dtype"])
        flat = arrays[name].reshape(-1)
        for number, length in enumerate(layout["frames"]):
            _CODEC.decode(blob[position : position + length], flat[number * _FRAME_ITEMS :][:_FRAME_ITEMS])
            position += length
    run = records.decode(Run, header["description"])
    evidence = records.decode(Evidence, header["evidence"]) if "evidence" in header else None
    return Checkpoint(header["sequence"], run, Saved(header["values"], arrays), evidence)
