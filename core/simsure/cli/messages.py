"""Messages on standard error."""

import re
import sys

# A model's or a server's text must not steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    visible = _CONTROL.sub(lambda found: repr(found[0])[1:-1], message.replace("\r\n", "\n"))
    print(visible, file=sys.stderr, flush=True)
