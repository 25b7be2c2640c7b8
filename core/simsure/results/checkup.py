"""What `check` found."""

from dataclasses import dataclass, field
from typing import Any

from simsure.results.reading import Topics, reading_lines


@dataclass(frozen=True)
class Finding:
    name: str
    claim: str
    status: str  # "passed", "failed" or "skipped"
    message: str = ""

    @classmethod
    def _of(cls, name: str, claim: str, fault: str | None) -> "Finding":
        return cls(name, claim, "failed" if fault else "passed", fault or "")


@dataclass(frozen=True, repr=False)
class Checkup:
    """What `check` found. It is true if no check failed."""

    model: str
    checks: list[Finding]
    observations: list[str] = field(default_factory=list)  # those checked
    offered: list[str] = field(default_factory=list)
    steps: int = 0
    steps_per_second: float | None = None
    reset_seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()  # a plain default, which older pickles fall back on
    reading: Topics = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, reading=state.get("reading", {}))  # older pickles have none

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.checks if finding.status == "failed"]

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [f"Checked {self.model}" + (f" over {self.steps:,} steps" if self.steps else "")]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        for finding in self.checks:
            mark = {"passed": "ok", "failed": "FAULT"}.get(finding.status, finding.status)
            lines.append(f"  {mark:8}{finding.claim}")
            lines += [f"{'':10}{line}" for line in finding.message.splitlines()]
        if self.reading:
            lines += ["Reading", *(f"  {line}" for line in reading_lines(self.reading, full=True))]
        if self.offered:
            lines.append(f"Observations: {', '.join(self.offered)}")
        if self.steps_per_second and self.reset_seconds is not None:
            speed, reset = _figure(self.steps_per_second), _figure(self.reset_seconds * 1000)
            lines.append(f"Speed: {speed} steps per second; a reset takes {reset} ms")
        elif self.observations and self.reset_seconds is not None:
            lines.append(f"Speed: a run takes {_figure(self.reset_seconds * 1000)} ms")
        return "\n".join([*lines, *self.notes])


def _figure(value: float) -> str:
    return f"{float(f'{value:.2g}'):,f}".rstrip("0").rstrip(".")
