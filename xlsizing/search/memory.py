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

    def recall(self, key: Hashable, make: Callable[[], Kept], owner: object = None) -> Kept:
        """`owner` is kept alive beside the value, so that no other object takes an id in its key."""
        if key not in self._kept:
            self._kept[key] = make(), owner
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        self._kept.move_to_end(key)
        return self._kept[key][0]
