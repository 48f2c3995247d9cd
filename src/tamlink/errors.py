"""Bad input, and where it stands."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Location:
    """A line of a file, counted from 1. Line 0 means the file as a whole."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


NOWHERE = Location("")


class InputError(Exception):
    """Input that the user has to change. The command line prints it and exits with 2."""

    def __init__(self, cause: str, at: Location = NOWHERE, remedy: str = "") -> None:
        super().__init__(cause, at, remedy)
        self.cause, self.at, self.remedy = cause, at, remedy

    def __str__(self) -> str:
        text = f"{self.at}: {self.cause}" if self.at.file else self.cause
        return f"{text}\n  remedy: {self.remedy}" if self.remedy else text


@contextlib.contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """The one place where an error becomes a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # for the C locale
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except UnicodeEncodeError as error:
        remedy = "remedy: set PYTHONUTF8=1, or use a UTF-8 locale"
        print(f"error: this locale cannot spell {error.object}\n  {remedy}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        sys.exit(141)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
