"""A JMAB model as a simulator. helper/JmabModel.java is its other half."""

import re
import sys
from collections.abc import Sequence
from typing import Any

import jpype

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, SimsureError
from simsure_bridges.java import failures, jvm
from simsure_bridges.java.build import Program
from simsure_bridges.java.model import JavaSimulator, pairs
from simsure_bridges.simulator import Simulator

# A round is spent waiting for memory. This collector moves an agent's objects side by side.
_FLAGS = ["-XX:+UseParallelGC", "-XX:ParallelGCThreads=1", "-Xmn96m"]
_FLAGS += ["-XX:+UseTransparentHugePages"] * (sys.platform == "linux")
_OWN_SPRING = "use the Spring jars that came with the model (3.2 for the published JMAB models)"


def open_model(spec: ModelSpec, program: Program) -> Simulator:
    loader = jvm.loader(program, spec.jvm_flags, _FLAGS)
    stock = spec.options.get("dispatch") == "stock"
    try:
        model = jpype.JClass(program.name, loader=loader)(
            spec.target, pairs(spec.parameters), stock
        )
        return JmabSimulator(model, jpype.JClass("simsure.Models", loader=loader).drive(model))
    except jpype.JException as error:
        raise _explain(error) from None


class JmabSimulator(JavaSimulator):
    def __init__(self, model: Any, loops: Any) -> None:
        super().__init__(loops)
        self._model = model

    def watch(self, observations: Sequence[str] | None) -> None:
        self._model.watch(None if observations is None else list(observations))

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        if isinstance(error, jpype.JException):
            error = _explain(error, observation)
        return super().explain(error, observation)


def _explain(error: Any, observation: str | None = None) -> SimsureError:
    """Spring wraps a fault once for each bean on the way to it; the innermost has it."""
    chain = failures.causes(error)
    names = [str(cause.getClass().getName()) for cause in chain]
    message = " ".join(str(chain[-1].getMessage()).split())
    beans = [bean for cause in chain if (bean := re.search(r"name '([^'(]+)'", str(cause)))]
    where = f'In the bean "{beans[-1][1]}": ' if beans else ""
    if names[-1].endswith("SAXParseException"):
        files = re.findall(r"XML document from file \[(.*?)\]", " ".join(map(str, chain)))
        return InputError(
            f"Spring cannot read {files[-1] if files else 'the XML'}, line "
            f"{chain[-1].getLineNumber()}: {message} Mend that line or, if the model runs by "
            f"itself, {_OWN_SPRING}."
        )
    if "springframework" in message and names[-1].endswith(("Error", "ClassNotFoundException")):
        return InputError(
            f"Spring lacks {message}. Its jars are incomplete or of mixed versions: {_OWN_SPRING}."
        )
    if names[-1].startswith("org.springframework."):
        return InputError(f"{where}{message.rstrip('.')}. Mend the XML or the parameters.")
    explained = failures.explain(error, observation)
    return InputError(f"{where}{explained}") if isinstance(explained, InputError) else explained
