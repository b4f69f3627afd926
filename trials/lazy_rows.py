from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class LazyRows(Sequence[T]):
    """A list that no single query gives. `fetch(start, stop)` is asked only for the rows that are shown."""

    length: int
    fetch: Callable[[int, int], list[T]]

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[T]:
        return iter(self[:])

    def __getitem__(self, place: Any) -> Any:
        chosen = range(self.length)[place]
        if isinstance(chosen, int):
            return self.fetch(chosen, chosen + 1)[0]
        return self.fetch(chosen.start, chosen.stop) if chosen else []
