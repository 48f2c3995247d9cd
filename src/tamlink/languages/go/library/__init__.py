"""The generated library for Go: the package `library`, with its contracts for Gobra.

Verified code imports `library` alone. Set-up code also imports `library/setup` and
`library/transport`. What they are made of is under `library/internal`.
"""

import re

from tamlink.errors import InputError, Location
from tamlink.languages.go.library import bodies, wire
from tamlink.languages.go.library.bodies import function_name as function_name
from tamlink.languages.go.library.contracts import Contracts
from tamlink.languages.go.spec.naming import Naming
from tamlink.languages.library_text import fill
from tamlink.library.operations import Library
from tamlink.runners.job import Files

GO_VERSION = "1.24.0"
"""The first Go with HKDF in its standard library."""

REQUIREMENTS = {
    "golang.org/x/crypto": (
        "v0.45.0",
        "h1:jMBrvKuj23MTlT0bQEOBcAE0mjg8mK9RXFhRH6nyF3Q=",
        "h1:XTGrrkGJve7CYK7J8PEww4aY7gM3qMCElcJQ8n8JdX4=",
    ),
    "golang.org/x/sys": (
        "v0.38.0",
        "h1:3yZWxaJjBmCWXqhN1qh02AkOnCQ1poK6oF+a7xWL6Gc=",
        "h1:OgkHotnGiDImocRcuBABYBEXf8A9a87e/uXjp9XT3ks=",
    ),
}
"""Each module's version, and the checksums of its files and of its go.mod."""

_FILES = (
    *("data", "io", "operations", "internal", "setup/setup", "setup/calculate"),
    *("transport/transport", "internal/primitives/primitives", "internal/table/table"),
    *("internal/wire/wire", "internal/wire/fields"),
)


def render(library: Library, module: str, kept: frozenset[str] = frozenset()) -> dict[str, str]:
    """Return the files, by path within the folder whose import path is `module`."""
    contracts = Contracts(Naming(library.spec, kept))
    files = {}
    for path in _FILES:
        template = f"{path.rpartition('/')[2]}.go"
        values = {"module": module, "go": bodies, "wire": wire, "contracts": contracts}
        files[f"library/{path}.go"] = _sorted_imports(fill(__name__, template, library, **values))
    return files


def _sorted_imports(text: str) -> str:
    """Sort each block of imports as gofmt does, which depends on the module's name."""
    return re.sub(r'(?m)(^\t"[^"\n]+"\n)+', lambda b: "".join(sorted(b[0].splitlines(True))), text)


def module_files(library: Library, module: str) -> dict[str, str]:
    """Return a go.mod for a module with this library, and its go.sum if it needs one."""
    head = f"module {module}\n\ngo {GO_VERSION}\n"
    if not _needs_extension(library):
        return {"go.mod": head}
    required, sums = [], []
    for path, (version, files, manifest) in REQUIREMENTS.items():
        required.append(f"\t{path} {version}" + " // indirect" * path.endswith("sys") + "\n")
        sums.append(f"{path} {version} {files}\n{path} {version}/go.mod {manifest}\n")
    return {"go.mod": f"{head}\nrequire (\n{''.join(required)})\n", "go.sum": "".join(sums)}


def check_module(library: Library, sources: Files) -> None:
    """Raise InputError if the library needs a module that go.mod does not require."""
    if _needs_extension(library) and not re.search(rb"golang\.org/x/crypto\s", sources["go.mod"]):
        cause = "the library takes BLAKE2s and ChaCha20-Poly1305 from golang.org/x/crypto"
        raise InputError(cause, Location("go.mod"), "run `go get golang.org/x/crypto` beside it")


def _needs_extension(library: Library) -> bool:
    return not library.needs.isdisjoint(("blake2s", "chacha20-poly1305"))
