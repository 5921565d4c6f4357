"""Suggestions for mistyped names."""

from collections.abc import Iterable
from difflib import SequenceMatcher


def nearest(word: str, names: Iterable[str]) -> str:
    """The most similar name. A name like `battery.rate` or `Asia/Tokyo` also matches by its last part."""

    def likeness(name: str) -> float:
        forms = (name, name.replace("/", ".").rpartition(".")[2])
        return max(SequenceMatcher(None, word.lower(), form.lower()).ratio() for form in forms)

    return max(names, key=likeness)
