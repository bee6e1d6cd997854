"""The ready studies: those that ship with mcengine, and those of other packages' models."""

from pathlib import Path

from mcengine.errors import InputError
from mcengine.models.declarations import Model
from mcengine.models.finding import plug_ins


def _folder() -> Path:
    package = Path(__file__).parents[1]
    # The wheel carries them inside the package; a checkout has them beside it.
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def config_of(model: Model) -> Path:
    if not (path := _folder() / model.config).is_file():
        raise InputError(
            f"{model.name} has no ready study: its config must be the full path of a study file."
        )
    return path


def configs() -> dict[str, Path]:
    """Each study by its name, such as `steel/column`."""
    folder = _folder()
    own = {
        path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.toml"))
    }
    others = {name.replace(".", "/"): folder / model.config for name, model in plug_ins().models.items()}
    return own | {name: path for name, path in others.items() if name not in own and path.is_file()}
