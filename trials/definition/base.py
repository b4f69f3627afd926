from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

Code = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]

# A path of keys below the block that reports it, and what is wrong there.
Fault = tuple[tuple[str | int, ...], str]


class Block(BaseModel):
    """A part of the study file. A docstring under a key becomes its description in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        """What is wrong with this block in the light of the whole study. The reader asks every nested block."""
        return iter(())


def nearest(word: str, known: Iterable[str]) -> str | None:
    spellings = {name.lower(): name for name in known}
    return next((spellings[close] for close in get_close_matches(word.lower(), spellings, n=1, cutoff=0.6)), None)


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(dict.fromkeys(known))
    if close := nearest(word, names):
        return f" Did you mean '{close}'?"
    return f" Known: {', '.join(names)}." if names else ""


def undefined(key: str, names: Iterable[str | None], known: Collection[str], what: str) -> Iterator[Fault]:
    """A fault for each name under `key` that the study does not define."""
    for name in names:
        if name is not None and name not in known:
            yield (key,), f"'{name}' is not {what} of this study.{suggestion(name, known)}"
