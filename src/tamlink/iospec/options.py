"""What a case says about its model, beyond the model's own text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tamlink.iospec.layouts import Layout


@dataclass(frozen=True)
class RoleFacts:
    """The facts of a role that does not follow the `Setup_<Role>`, `St_<Role>_<n>` convention."""

    setup: str
    states: tuple[str, ...]


@dataclass(frozen=True)
class Options:
    roles: Mapping[str, RoleFacts] = field(default_factory=dict)
    unimplemented: frozenset[str] = frozenset()
    """Roles that get no specification. Their rules count as the environment's."""
    acknowledged: frozenset[str] = frozenset()
    """Restrictions that no specification can carry, and that the claim assumes instead."""
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    """By the name of the format's function symbol."""
