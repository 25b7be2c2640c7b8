"""Java exceptions in the words that a modeller needs: the root cause and the model's own stack."""

import re
from typing import Any

from simsure_bridges.errors import InputError, ModelError, SimsureError, suggest

_OURS = ("simsure.", "org.jpype.")
_PLUMBING = ("java.lang.invoke.", "java.lang.reflect.", "jdk.", "org.springframework.")
_FRAMES = 12


def explain(error: Any, observation: str | None = None) -> SimsureError:
    root = causes(error)[-1]
    kind, message = str(root.getClass().getName()), str(root.getMessage() or "")
    if kind == "simsure.Refusal":
        hint = suggest(str(root.name), map(str, root.known)) if root.name is not None else ""
        return InputError(f"{message} {hint}".rstrip(), unknown=observation if hint else None)
    if kind in ("java.lang.ClassNotFoundException", "java.lang.NoClassDefFoundError"):
        return InputError(
            f"The class {message.replace('/', '.')} is not on the class path. "
            "Add the jar or folder that holds it with --classpath."
        )
    if kind == "java.lang.UnsupportedClassVersionError":
        version = re.search(r"file version (\d+)", message)
        return InputError(
            f"{message.split()[0].replace('/', '.')} was compiled for a later Java. Set JAVA_HOME "
            f"to a JDK of version {int(version[1]) - 44 if version else 'that'} or later."
        )
    reason = f"{kind.rpartition('.')[2]}{f': {message}' if message else ''}"
    if kind == "java.lang.OutOfMemoryError":
        reason += '. Allow more with jvm_flags = ["-Xmx8g"] in a model.toml, or use fewer workers.'
    return ModelError(reason, detail=_stack(root))


def causes(error: Any) -> list[Any]:
    chain = [error]
    while (cause := chain[-1].getCause()) is not None and len(chain) < 100:
        chain.append(cause)
    return chain


def _stack(error: Any) -> str:
    frames = [
        f"    at {name}.{frame.getMethodName()}({frame.getFileName()}:{frame.getLineNumber()})"
        for frame in error.getStackTrace()
        if not (name := str(frame.getClassName())).startswith(_OURS + _PLUMBING)
    ]
    more = [f"    … and {len(frames) - _FRAMES} more"] if len(frames) > _FRAMES else []
    return "\n".join(frames[:_FRAMES] + more)
