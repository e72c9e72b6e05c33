"""The errors that the package raises for a user's input, and help with their wording."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SettingsError(ValueError):
    """A parameter, a parameter file or a fence file is wrong. The message names it."""


class MessageError(ValueError):
    """A message cannot be used. The text says why."""


class FenceError(ValueError):
    """The fence cannot be built. `key` names the zone's setting at fault."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key} {problem}")
        self.key, self.problem = key, problem


@contextmanager
def prefix_errors(prefix: str) -> Iterator[None]:
    """Raise a refusal again as a `SettingsError` that says where it comes from, such as a file."""
    try:
        yield
    except (SettingsError, FenceError) as error:
        raise SettingsError(f"{prefix}{error}") from None


def shown(value: object) -> str:
    """Return a user's value, fit for one line of a message."""
    return repr(value)[:60]


def nearest(word: str, candidates: Iterable[str]) -> str:
    """Return the candidate that is spelt most like `word`, in any letter case."""
    by_spelling = {candidate.lower(): candidate for candidate in candidates}
    return by_spelling[get_close_matches(word[:200].lower(), list(by_spelling), n=1, cutoff=0.0)[0]]
