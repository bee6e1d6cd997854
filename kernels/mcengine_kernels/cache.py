"""Where compiled code is kept between runs."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import numba
import platformdirs

_SOURCES = Path(__file__).parent


@cache
def _root() -> Path:
    wanted = Path(os.environ.get("MCENGINE_CACHE") or platformdirs.user_cache_dir("mcengine"))
    try:
        wanted.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
    except OSError:
        wanted = Path(tempfile.mkdtemp(prefix="mcengine-"))
        atexit.register(shutil.rmtree, wanted, ignore_errors=True)
    return wanted


@cache
def directory(*, with_fields: bool = False) -> Path:
    """The cache folder for these kernel sources on this kind of CPU.

    numba notices neither a change in a function from another file nor two CPU kinds racing for one
    entry in a shared home folder, so both go into the folder's name.
    """
    from llvmlite import binding

    digest = hashlib.sha256()
    for source in sorted(_SOURCES.rglob("*.py") if with_fields else _SOURCES.glob("*.py")):
        digest.update(source.read_bytes())
    target = (numba.config.CPU_NAME or binding.get_host_cpu_name(), cpu_features())
    digest.update(repr((sys.version, numba.__version__, target)).encode())
    folder = _root() / digest.hexdigest()[:20]
    folder.mkdir(exist_ok=True)
    return folder


@cache
def cpu_features() -> str:
    """The LLVM feature list that numba compiles for."""
    from numba.core.codegen import get_host_cpu_features

    chosen = numba.config.CPU_FEATURES
    return str(get_host_cpu_features() if chosen is None else chosen)
