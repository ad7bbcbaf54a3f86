"""Local variables, and their values where paths through a function meet.

As in Numba, each assignment gives a variable a type of its own, and where paths meet it takes a
type that holds those of all.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from numba.core import types

from kernels.compiler.translator.operations import Operations, Value
from kernels.compiler.translator.source import Unsupported


class Path(NamedTuple):
    """The open end of a way through the function, and what the variables are there."""

    block: Any
    names: dict[str, "Value | Merge"]


class Widened(Exception):
    """A loop has given a variable a wider type than it began with. Translate again."""


@dataclass(eq=False)
class Merge:
    """A variable where paths meet. Most are never read, so it has no code until it is."""

    name: str
    block: Any
    paths: list[Path]
    loop: Any = None  # at the head of a loop whose own paths back are still to come
    value: Value | None = None


class Variables:
    def __init__(self, operations: Operations, widths: dict[tuple[Any, str], Any]) -> None:
        """`widths` has the types that earlier attempts have found for the variables of loops."""
        self._operations, self._builder, self._widths = operations, operations.builder, widths
        self.names: dict[str, Value | Merge] = {}
        self.reached = True  # whether any path leads to where the builder is

    def leave(self) -> list[Path]:
        """End the present path, if there is one, to take it up later."""
        was_reached, self.reached = self.reached, False
        return [Path(self._builder.block, self.names)] if was_reached else []

    def fork(self, condition: Any) -> tuple[list[Path], list[Path]]:
        yes, no = self._builder.append_basic_block(), self._builder.append_basic_block()
        self._builder.cbranch(condition, yes, no)
        self.leave()
        return [Path(yes, self.names)], [Path(no, self.names)]

    def _lead(self, paths: list[Path], block: Any) -> None:
        for path in paths:
            self._builder.position_at_end(path.block)
            self._builder.branch(block)
        self._builder.position_at_end(block)

    def join(self, paths: list[Path]) -> bool:
        """Go on from where these meet. Returns whether there are any."""
        if len(paths) == 1:
            self._builder.position_at_end(paths[0].block)
            self.names = dict(paths[0].names)
        elif paths:
            self._lead(paths, block := self._builder.append_basic_block())
            self.names = {name: one for path in paths for name, one in path.names.items()}
            for name, one in self.names.items():
                if any(path.names.get(name) is not one for path in paths):
                    self.names[name] = Merge(name, block, paths)
        self.reached = bool(paths)
        return self.reached

    def open_loop(self, loop: Any, assigned: list[str]) -> tuple[Any, list[Merge]]:
        before, block = self.leave(), self._builder.append_basic_block()
        self._lead(before, block)
        merges = [Merge(name, block, before, loop) for name in assigned]
        self.names, self.reached = self.names | {merge.name: merge for merge in merges}, True
        return block, merges

    def close_loop(self, head: tuple[Any, list[Merge]], paths: list[Path]) -> None:
        block, merges = head
        self._lead(paths, block)
        read, widened = [(merge, merge.loop) for merge in merges if merge.value], False
        for merge in merges:
            merge.paths, merge.loop = merge.paths + paths, None
        for merge, loop in read:
            assert merge.value
            kinds = [merge.value.kind]
            for path in paths:
                kinds += self._kinds(path.names.get(merge.name), set())
            if (kind := self._operations.unified(kinds)) != merge.value.kind:
                self._widths[loop, merge.name], widened = kind, True
        if widened:
            raise Widened
        for merge, _ in read:
            self._feed(merge, paths)

    def _kinds(self, one: Value | Merge | None, seen: set[Merge]) -> list[Any]:
        if not isinstance(one, Merge):
            return [one.kind] if one else []
        if one.value:
            return [one.value.kind]
        if one in seen:
            return []
        seen.add(one)
        kinds = [kind for path in one.paths for kind in self._kinds(path.names.get(one.name), seen)]
        if (one.loop, one.name) in self._widths:
            kinds.append(self._widths[one.loop, one.name])
        return [types.unliteral(kind) for kind in kinds] if one.loop else kinds

    def _feed(self, merge: Merge, paths: list[Path]) -> None:
        """On a path that has not set it, a variable is zero."""
        assert merge.value
        kind, phi, _ = merge.value
        for block, names in paths:
            code = phi.type(None)
            if self._kinds(one := names.get(merge.name), set()):
                value = self._resolved(one)
                with self._builder.goto_block(block):
                    code = self._operations.cast(value, kind)
                    if (
                        self._builder.block is not block
                        or block.instructions[-1] is not block.terminator
                    ):
                        raise Unsupported(f"{value.kind} does not simply become {kind}")
            elif isinstance(one, Merge):
                one.value = self._phi(one, kind)  # to be set later in a loop that is still open
                self._feed(one, one.paths)
                code = one.value.code
            phi.add_incoming(code, block)

    def _phi(self, merge: Merge, kind: Any) -> Value:
        with self._builder.goto_block(merge.block):
            self._builder.position_at_start(merge.block)
            return Value(kind, self._builder.phi(self._operations.context.get_value_type(kind)))

    def _resolved(self, one: Value | Merge | None) -> Value:
        if isinstance(one, Value):
            return one
        if one is None:
            raise Unsupported("a variable is read before it is set")
        if not one.value:
            one.value = self._phi(one, self._operations.unified(self._kinds(one, set())))
            self._feed(one, one.paths)
        return one.value

    def read(self, name: str) -> Value:
        return self._resolved(self.names.get(name))
