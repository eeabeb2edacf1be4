"""What importing the package does."""

import shutil
import subprocess
import sys
from pathlib import Path

import assoc
import assoc_ext


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_an_unbuilt_tree_says_how_to_build_it(tmp_path):
    for package in (assoc, assoc_ext):
        source = Path(package.__file__).parent
        ignored = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
        shutil.copytree(source, tmp_path / source.name, ignore=ignored)
    # Without `site`, so that an editable install cannot supply the kernels.
    result = python("-S", "-c", "import assoc", cwd=tmp_path)
    assert "kernels are not built. Run `pip install -e .`" in result.stderr


def test_importing_loads_no_heavy_library():
    loaded = python("-c", "import sys, assoc; print(*sys.modules)", check=True).stdout.split()
    assert not {"matplotlib", "rapidfuzz", "rich", "scipy"} & set(loaded)


def test_the_memories_need_only_the_sparse_part_of_scipy():
    script = (
        "import sys, scipy.sparse; before = set(sys.modules)\n"
        "from assoc import Familiarity, Index, LookupTable, Palimpsest, Willshaw\n"
        "print(*(name for name in sys.modules.keys() - before if name.startswith('scipy')))"
    )
    assert python("-c", script, check=True).stdout.split() == []


def test_type_checkers_are_told_of_the_annotations():
    for package in (assoc, assoc_ext):
        assert Path(package.__file__).with_name("py.typed").exists()
