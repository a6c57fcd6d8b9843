"""The compounds that come with Spinloom, and the user's own, which have a file each."""

import hashlib
import re
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.compounds.entries import entries_text, parse_entries
from spinloom.io.home import home_folder
from spinloom.io.text.atomic import write_text
from spinloom.io.text.decoding import read_text
from spinloom.model.mixture import Compound
from spinloom.wording import listed

_GREEK = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma"})


def _plain(name: str) -> str:
    """'L-Valine' is 'valine'."""
    return re.sub(r"^(l|d|dl)[- ]|[\W_]", "", name.strip().lower().translate(_GREEK))


def _names(compound: Compound) -> list[str]:
    return [_plain(name) for name in (compound.name, *compound.synonyms)]


@cache
def shipped() -> tuple[Compound, ...]:
    return tuple(
        parse_entries(files("spinloom_resources").joinpath("library.toml").read_text(encoding="utf-8"))
    )


def _path_of(name: str) -> Path:
    mark = hashlib.sha256(name.casefold().encode()).hexdigest()[:6]
    return home_folder() / "library" / f"{_plain(name)[:40]}-{mark}.toml"


def compounds(warn: Callable[[str], object] = lambda _: None) -> list[Compound]:
    """The user's own come first, and hide those of the same name. `warn` hears of a damaged file."""
    found: list[Compound] = []
    for path in sorted((home_folder() / "library").glob("*.toml")):
        try:
            with located(path):
                found += parse_entries(read_text(path))
        except SpinloomError as error:
            warn(str(error))
    taken = {compound.name.casefold() for compound in found}
    return [*found, *(compound for compound in shipped() if compound.name.casefold() not in taken)]


def search(text: str, among: list[Compound]) -> list[Compound]:
    """By any part of a name, a synonym or the source."""
    part = _plain(text)
    found = (c for c in among if any(part in name for name in (*_names(c), _plain(c.source))))
    return sorted(found, key=lambda compound: (part not in _names(compound), compound.name.casefold()))


def named(name: str) -> Compound | None:
    among = compounds()
    exact = (compound for compound in among if compound.name.casefold() == name.casefold())
    return next(exact, None) or next(
        (compound for compound in among if _plain(name) in _names(compound)), None
    )


def suggestion(name: str) -> str:
    """To follow a refusal."""
    titles = {plain: compound.name for compound in compounds() for plain in _names(compound)}
    close = dict.fromkeys(titles[plain] for plain in get_close_matches(_plain(name), titles, 3, 0.75))
    return f"; the library has {listed(list(close))}" if close else ""


def is_own(name: str) -> bool:
    return _path_of(name).is_file()


def save(compound: Compound, replaces: bool = False) -> None:
    if not compound.forms:
        raise SpinloomError(f"{compound.name} has no spin system yet: analyse or fit it first.")
    if is_own(compound.name) and not replaces:
        raise SpinloomError(
            f"Your library has {compound.name} already: choose another name, or remove it first."
        )
    with located(path := _path_of(compound.name)):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, entries_text([compound]))


def remove(name: str) -> None:
    if not is_own(name):
        raise SpinloomError(f"{name} is not among your own compounds, and only those can be removed.")
    with located(path := _path_of(name)):
        path.unlink()
