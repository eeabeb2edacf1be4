"""Files that earlier releases wrote give the answers that they gave then."""

import json

import assoc
from tests.saved.pin import FOLDER, answers_now_and_after_a_store


def test_pinned_files_keep_their_answers(variant, mmap, instruction_set):
    paths = list(FOLDER.glob(f"{variant.name}.*.assoc"))
    assert paths, "run `python -m tests.saved.pin`"
    for path in paths:
        expected = json.loads(path.with_suffix(".json").read_text())
        assert answers_now_and_after_a_store(variant, assoc.load(path, mmap=mmap)) == expected
