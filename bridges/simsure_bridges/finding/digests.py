"""Digests of a model's files, so that runs of two versions never enter one mean."""

from dataclasses import replace

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.files.contents import digest
from simsure_bridges.finding import registry


def pinned(spec: ModelSpec) -> ModelSpec:
    """The spec with the digests of its files as they are now, by names that survive a move."""
    digests: dict[str, str] = {}
    for path in registry.sources(spec):
        name = path.name
        while name in digests:
            name += "'"
        digests[name] = digest(path)
    return replace(spec, digests=digests)


def check_unchanged(spec: ModelSpec) -> None:
    """For a worker, which builds the model again at each sweep point and after a crash."""
    now = pinned(spec).digests if spec.digests else {}
    if changed := [name for name, then in spec.digests.items() if now.get(name, then) != then]:
        raise InputError(
            f"{', '.join(changed)} changed while the model was in use, or differs between "
            "machines. Restore it and resume, or start again."
        )
