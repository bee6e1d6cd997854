"""The ready studies that ship with mcengine."""

from pathlib import Path


def configs() -> dict[str, Path]:
    """Each study by its name, such as `steel/column`."""
    package = Path(__file__).parents[1]
    # The wheel carries them inside the package; a checkout has them beside it.
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.toml"))
    }
