# What the check-* scripts for other platforms share. Source it with a name: each works in
# build/NAME, which is kept so that a second run is quick. They need `pip install uv`.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
work=$PWD/build/$1
tree=$work/tree
mkdir -p "$tree"
unset PYTHONDONTWRITEBYTECODE PYTHONPATH VIRTUAL_ENV

# Copy the project, as it is in the working tree, away from the kernels built for this machine.
copy_project() {
    find "$tree" -path "$tree/build" -prune -o -type f ! -name '*.so' ! -name '*.pyd' \
        -exec rm {} +
    git ls-files -z --cached --others --exclude-standard |
        tar --null --ignore-failed-read -cf - -T - | tar -xf - -C "$tree"
}

# Usage: foreign_python CONDA_PLATFORM VERSION
foreign_python() {
    [ -d "$work/python" ] ||
        micromamba create --quiet --yes --prefix "$work/python" --channel conda-forge \
            --platform "$1" "$2"
}

# Usage: foreign_packages UV_PLATFORM PYTHON_VERSION SITE_PACKAGES
foreign_packages() {
    uv pip install --quiet --python-platform "$1" --python-version "$2" --target "$3" \
        --only-binary :all: --requirements pyproject.toml --extra test
}

# Usage: cross_compile SUFFIX SITE_PACKAGES COMPILER FLAG...
# Cython runs on this machine's Python, which needs `pip install numpy --group build`.
cross_compile() {
    local suffix=$1 site_packages=$2 compiler=$3 source module
    shift 3
    python setup.py --quiet --version >/dev/null
    for source in $(git ls-files --cached --others 'assoc_ext/*.pyx') assoc_ext/_cyutility.pyx; do
        module=${source%.pyx}
        mkdir -p "$work/objects/$(dirname "$module")"
        # The flags are those of setup.py. ccache, if there is one, skips what has not changed.
        $(command -v ccache || true) "$compiler" -c -O3 -DNDEBUG -fwrapv -ffp-contract=off \
            -DNPY_NO_DEPRECATED_API=NPY_1_23_API_VERSION -Iassoc_ext \
            -I"$site_packages/numpy/_core/include" "${@}" \
            "build/cython/$module.c" -o "$work/objects/$module.o"
        "$compiler" -shared "$work/objects/$module.o" "${link_flags[@]}" -o "$tree/$module$suffix"
    done
}
