"""Fuzz `assoc.load` with whole files. Checksums are repaired, so that damage gets past them."""

import sys
import tempfile
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["assoc"]):
    import assoc
    from tests.saved.damage import repack, use_fully, with_checksums_repaired
    from tests.saved.kinds import VARIANTS


def write_seeds(corpus: Path) -> None:
    """Save a tiny memory of each variant, as we write it and as a ZIP tool would repack it."""
    for kind in VARIANTS:
        memory = kind.filled(counts=(12,))
        memory.save(corpus / kind.name)
        memory.save(corpus / f"{kind.name}.deflated")
        repack(corpus / f"{kind.name}.deflated", zipfile.ZIP_DEFLATED)


def load_and_use(data: bytes) -> None:
    """Allow FormatError, and nothing else."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(with_checksums_repaired(data))
        file.flush()
        try:
            memory = assoc.load(file.name, mmap=sum(data) % 2 == 1)
        except assoc.FormatError:
            return
        use_fully(memory)


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Mostly keep the length, since moved bytes spoil every offset of the archive."""
    if seed % 16 == 0 or len(data) < 64:
        return atheris.Mutate(data, max_size)
    start = seed // 16 % (len(data) - 32)
    window = data[start : start + 32]
    changed = atheris.Mutate(window, len(window))
    return data[:start] + changed + data[start + len(changed) :]


if __name__ == "__main__":
    write_seeds(Path(sys.argv[1]))
    atheris.Setup(sys.argv, load_and_use, custom_mutator=mutate)
    atheris.Fuzz()
