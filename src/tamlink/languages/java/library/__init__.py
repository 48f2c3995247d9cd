"""The generated library for Java: the package `library`, and its contracts for VeriFast.

Verified code sees `Library`, `Data`, `Parts`, `Packet`, `Env` and `Refusal`, as far as
`library.javaspec` has them. The rest is for set-up code.
"""

from tamlink.errors import InputError
from tamlink.languages.java.library import bodies
from tamlink.languages.java.library.contracts import Contracts
from tamlink.languages.java.library.names import function_name as function_name
from tamlink.languages.java.library.names import ghost_name as ghost_name
from tamlink.languages.library_text import fill
from tamlink.library.operations import Library

_CLASSES = (
    *("Calculator", "Data", "Env", "Facts", "Layout", "Library", "Packet", "Parts"),
    *("Primitives", "Refusal", "Transport", "Transports"),
)


def require_supported(library: Library) -> None:
    """Raise InputError if the library needs an algorithm that the JDK lacks."""
    if "blake2s" in library.needs:
        raise InputError(
            "the JDK has no BLAKE2s, so the Java library cannot compute it",
            library.at,
            "bind the symbol to SHA-2, or to `own` and define it with a provider that has BLAKE2s",
        )


def render(library: Library) -> dict[str, str]:
    """Return the files, by path within the generated folder."""
    require_supported(library)
    files = {
        f"library/{name}.java": fill(__name__, f"{name}.java", library, java=bodies)
        for name in _CLASSES
    }
    contracts = Contracts(library)
    files["library/library.javaspec"] = fill(__name__, "contracts", library, contracts=contracts)
    return files
