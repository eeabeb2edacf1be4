"""Save a small file of each variant, with its answers, for every later release to open.

Run `python -m tests.saved.pin` when there is a new format version or a new variant. It never
replaces a file that is already there.
"""

import json
from pathlib import Path

from assoc.storage.state import FORMAT_VERSION
from tests.saved.kinds import VARIANTS

FOLDER = Path(__file__).with_name("pinned")


def answers_now_and_after_a_store(kind, memory):
    """The store pins what a file goes on to rely on: encoders' hashes and random streams."""
    before = kind.answers(memory)
    kind.store(memory, 7, 20)
    return {"loaded": before, "after a store": kind.ask(memory)}


def main():
    FOLDER.mkdir(exist_ok=True)
    for kind in VARIANTS:
        path = FOLDER / f"{kind.name}.{FORMAT_VERSION}.assoc"
        if not path.exists():
            memory = kind.filled()
            memory.save(path)
            answers = answers_now_and_after_a_store(kind, memory)
            path.with_suffix(".json").write_text(json.dumps(answers, separators=(",", ":")) + "\n")
            print(f"wrote {path.name}")


if __name__ == "__main__":
    main()
