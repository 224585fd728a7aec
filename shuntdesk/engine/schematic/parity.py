"""Boolean variables under constraints that two are equal or differ."""

from collections.abc import Hashable


class ParityUnionFind:
    """A union-find that also knows whether two choices must be alike or must differ."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, tuple[Hashable, bool]] = {}
        self._size: dict[Hashable, int] = {}

    def find(self, choice: Hashable) -> tuple[Hashable, bool]:
        """The choice that this one follows, and whether it is its opposite."""
        root, differs = choice, False
        while (step := self._parent.get(root)) is not None:
            root, differs = step[0], differs ^ step[1]
        if root != choice:
            self._parent[choice] = (root, differs)
        return root, differs

    def tie(self, one: Hashable, other: Hashable, differ: bool) -> bool:
        """False, and nothing changes, if earlier ties say otherwise."""
        (first, flip), (second, flop) = self.find(one), self.find(other)
        if first == second:
            return flip ^ flop == differ
        sizes = self._size.get(first, 1), self._size.get(second, 1)
        if sizes[0] > sizes[1]:  # the smaller group follows, which keeps the chains short
            first, second = second, first
        self._size[second] = sum(sizes)
        self._parent[first] = (second, flip ^ flop ^ differ)
        return True
