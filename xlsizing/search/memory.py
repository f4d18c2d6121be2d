"""What one job keeps from case to case, so that nothing is simulated twice."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Kept = TypeVar("Kept")

_MOST_KEPT = 4


class Memory:
    """The last few things made. It must not outlive a job, since its keys may hold the ids of tables."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, tuple[Any, object]] = OrderedDict()
        self._years: dict[Hashable, tuple[Any, object]] = {}

    def year_of(self, table: object, choice: Hashable, make: Callable[[], Kept]) -> Kept:
        """A year taken from a table. All are kept: together they are no larger than it."""
        if (id(table), choice) not in self._years:
            self._years[id(table), choice] = make(), table
        return self._years[id(table), choice][0]

    def recall(self, key: Hashable, make: Callable[[], Kept], owner: object = None) -> Kept:
        """`owner` is kept alive beside the value, so that no other object takes an id in its key."""
        if key not in self._kept:
            self._kept[key] = make(), owner
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        self._kept.move_to_end(key)
        return self._kept[key][0]
