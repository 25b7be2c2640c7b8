"""Messages on standard error."""

import sys

from simsure.results.wording import printable_lines


def say(message: str) -> None:
    """A model's or a server's text must not steer the terminal."""
    print(printable_lines(message), file=sys.stderr, flush=True)
