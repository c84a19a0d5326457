"""Writing a new desk's files: a commented config, or the sample. Neither overwrites anything."""

from datetime import date
from pathlib import Path

from hedgedesk.errors import InputError

_SAMPLE = Path(__file__).parent.parent / "sample"
_TEMPLATE = Path(__file__).with_name("template.toml")

# The demo stops on the worst day of the crash, and leaves the rest of the sample to the user.
DEMO_FROM, DEMO_TO = date(2020, 1, 2), date(2020, 3, 16)


def write_template(folder: Path) -> Path:
    config = folder / "desk.toml"
    if config.exists():
        raise InputError(f"{config} already exists. Name another folder, or move it away.")
    _copy(_TEMPLATE, config)
    return config


def write_sample(folder: Path) -> Path:
    """Copy the sample desk to `folder`. Files that are there already must be the sample's own."""
    files = {source: folder / source.relative_to(_SAMPLE) for source in _SAMPLE.rglob("*") if source.is_file()}
    config = folder / "desk.toml"
    for source, target in files.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == source.read_bytes()):
            raise InputError(f"{target} is not the sample's, and is left as it is. Name an empty folder for the demo.")
    if (folder / "desk.db").exists() and not config.exists():
        raise InputError(f"{folder} holds another desk's database. Name an empty folder for the demo.")
    for source, target in files.items():
        if not target.exists():
            _copy(source, target)
    return config


def _copy(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}. Name another folder.") from None
