"""A message sequence chart's rows: each step on its role's lifeline, and the messages between."""

from collections.abc import Sequence
from dataclasses import dataclass

from tamlink.evidence.record import ChartStep


@dataclass(frozen=True)
class Message:
    """From one lifeline to another. None stands for the network, where no step matches."""

    text: str
    sender: int | None
    receiver: int | None


@dataclass(frozen=True)
class Row:
    step: ChartStep
    column: int
    before: tuple[Message, ...]
    after: tuple[Message, ...]


@dataclass(frozen=True)
class Chart:
    roles: tuple[str, ...]
    rows: tuple[Row, ...]


def lay_out(steps: Sequence[ChartStep]) -> Chart:
    """A step receives the latest message of another role that no step has taken yet."""
    roles = tuple(dict.fromkeys(step.role for step in steps))
    columns = [roles.index(step.role) for step in steps]
    waiting: list[tuple[int, int]] = []
    receivers: dict[tuple[int, int], int] = {}
    unsent: list[list[Message]] = [[] for _ in steps]
    for index, step in enumerate(steps):
        for pattern in step.receives:
            if offers := [sent for sent in waiting if columns[sent[0]] != columns[index]]:
                waiting.remove(offers[-1])
                receivers[offers[-1]] = columns[index]
            else:
                unsent[index].append(Message(pattern, None, columns[index]))
        waiting += [(index, number) for number in range(len(step.sends))]
    rows = (
        Row(
            step,
            column,
            tuple(unsent[index]),
            tuple(Message(m, column, receivers.get((index, n))) for n, m in enumerate(step.sends)),
        )
        for index, (step, column) in enumerate(zip(steps, columns, strict=True))
    )
    return Chart(roles, tuple(rows))
