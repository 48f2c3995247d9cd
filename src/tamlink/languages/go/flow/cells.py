"""Abstract values for the flow analysis: which inputs a value derives from, field by field."""

from __future__ import annotations

from dataclasses import dataclass, field

from tamlink.errors import Location
from tamlink.languages.go.inference import GoType, GoTypes

_REFERENCES = ("pointer", "slice", "map", "channel", "function", "interface")


@dataclass(frozen=True, order=True)
class Origin:
    """A call that reads an input."""

    at: Location
    what: str
    is_secret: bool
    """Whether it is the setup or a fresh value. Of another input, the model does not say."""


@dataclass(eq=False, slots=True)
class Cell:
    """A value. A pointer shares its cell with its target, and a container with its elements."""

    origins: set[Origin] = field(default_factory=set)
    fields: dict[str, Cell] = field(default_factory=dict)
    merged: Cell | None = None

    def find(self) -> Cell:
        cell = self
        while cell.merged:
            cell = cell.merged
        return cell

    def reachable(self) -> set[Cell]:
        found, pending = {self.find()}, [self.find()]
        while pending:
            new = {part.find() for part in pending.pop().fields.values()} - found
            found |= new
            pending += new
        return found

    def all_origins(self) -> set[Origin]:
        if not (cell := self.find()).fields:
            return cell.origins
        return set().union(*(part.origins for part in cell.reachable()))


class Store:
    """Keeps each flow between two cells, so that the code is read once and in any order."""

    def __init__(self, types: GoTypes) -> None:
        self._types = types
        self._cells: dict[object, Cell] = {}
        self._derived: dict[tuple[Cell, Cell], None] = {}
        self._inherited: dict[tuple[Cell, Cell], None] = {}
        self.taken_as_clean: list[Cell] = []
        """The cells whose lack of origins decided how code was read."""

    def settle(self) -> None:
        """Pass the origins along every flow. Cells only grow, so this ends."""
        onward: dict[Cell, set[Cell]] = {}
        for target, whole in self._derived:
            for source in whole.reachable():
                onward.setdefault(source, set()).add(target.find())
        for part, whole in self._inherited:
            onward.setdefault(whole.find(), set()).add(part.find())
        pending = [cell for cell in onward if cell.origins]
        while pending:
            source = pending.pop()
            for target in onward.get(source, ()):
                if not source.origins <= target.origins:
                    target.origins |= source.origins
                    pending.append(target)

    def cell(self, *key: object) -> Cell:
        if (found := self._cells.get(key)) is None:
            found = self._cells[key] = Cell()
        return found.find()

    def mark(self, cell: Cell, origins: set[Origin]) -> None:
        cell.find().origins |= origins

    def part(self, cell: Cell, name: str) -> Cell:
        part = cell.find().fields.setdefault(name, Cell()).find()
        self._inherited[part, cell] = None
        self.mark(part, cell.find().origins)
        return part

    def derive(self, target: Cell, *sources: Cell) -> None:
        for source in sources:
            self._derived[target, source] = None
            self.mark(target, source.all_origins())

    def copy(self, target: Cell, source: Cell, of: GoType, depth: int = 8) -> None:
        """Assign a value of this type. What a reference leads to is then shared."""
        shape = self._types.underlying(of)
        if shape.kind in _REFERENCES:
            self.merge(target, source)
        elif shape.kind == "struct" and depth:
            for name, kind in self._types.fields(shape).items():
                self.copy(self.part(target, name), self.part(source, name), kind, depth - 1)
        elif shape.kind == "array" and shape.element and depth:
            self.copy(target, source, shape.element, depth - 1)
        # An error is checked where it is made, and every protocol acts on the outcome of a test.
        elif shape.kind not in ("bool", "error"):
            self.derive(target, source)

    def merge(self, first: Cell, second: Cell) -> None:
        pending = [(first, second)]
        while pending:
            kept, gone = (cell.find() for cell in pending.pop())
            if kept is not gone:
                gone.merged = kept
                kept.origins |= gone.origins
                for name, part in gone.fields.items():
                    pending.append((kept.fields.setdefault(name, part), part))
