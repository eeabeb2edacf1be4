"""Counts are never read as indices, and other libraries' containers answer as plain copies do."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import assoc
from assoc.encoders import Labels, MinHash, Text, Tokens, Vectors
from assoc.patterns import from_indices, from_packed
from assoc.patterns.fingerprints import looks_like_counts
from assoc.patterns.reading import as_batch, as_units
from tests.support.optional import pl
from tests.support.sparse import rows_of

SIZE = 40
DENSE = np.random.default_rng(0).random((4, SIZE)) < [[0.1], [0], [0.5], [0.2]]
ROWS = [np.flatnonzero(row).tolist() for row in DENSE]
COUNTS = DENSE[3] * np.random.default_rng(1).integers(1, 5, SIZE)


def arrow_backed(values):
    return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values)))


COLUMNS = {
    "Arrow": pa.array,
    "Arrow, in chunks": lambda values: pa.chunked_array(
        [pa.array(values)[:1], pa.array(values)[1:]]
    ),
    "Arrow, sliced": lambda values: pa.array([values[-1], *values])[1:],
    "Arrow's scalars": lambda values: list(pa.array(values)),
    "Polars": pl.Series,
    "pandas on Arrow": arrow_backed,
    "pandas, nullable": lambda values: pd.Series(values).convert_dtypes(),
    "pandas' own array": lambda values: pd.Series(values).convert_dtypes().array,
}
FRAMES = {
    "nullable": lambda matrix: pd.DataFrame(matrix).convert_dtypes(),
    "pandas on Arrow": lambda matrix: pd.DataFrame(matrix).convert_dtypes(dtype_backend="pyarrow"),
    "mixed": lambda matrix: pd.DataFrame(matrix).astype({0: "Float64", 1: float}),
    "objects": lambda matrix: pd.DataFrame(matrix).astype(object),
    "Polars": lambda matrix: pl.DataFrame(matrix, orient="row"),
    "Arrow": lambda matrix: pa.table({str(n): column for n, column in enumerate(matrix.T)}),
    "fixed lists": lambda matrix: pa.FixedSizeListArray.from_arrays(matrix.ravel(), len(matrix.T)),
    "Polars' arrays": pl.Series,
}


@pytest.fixture(params=COLUMNS)
def column(request):
    return COLUMNS[request.param]


@pytest.fixture(params=FRAMES)
def frame(request):
    return FRAMES[request.param]


def test_a_column_is_a_batch_or_a_pattern(column):
    for rows in (ROWS, DENSE.tolist()):
        assert rows_of(as_batch(column(rows), SIZE)) == ROWS
        assert rows_of(as_batch([column(row) for row in rows[2:]], SIZE)) == ROWS[2:]
        assert as_units(column(rows)[2], SIZE).tolist() == ROWS[2]
    assert rows_of(from_indices(column([[0, 1, 1], [5]]), SIZE)) == [[0, 1], [5]]


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_a_frame_is_a_batch(frame, dtype):
    assert rows_of(as_batch(frame(DENSE.astype(dtype)), SIZE)) == ROWS


def test_lists_of_a_fixed_length_may_be_indices():
    indices = np.array([[3, 0, 1], [2, 1, 0]])
    for form in (FRAMES["fixed lists"], pl.Series):
        assert rows_of(as_batch(form(indices), SIZE)) == [[0, 1, 3], [0, 1, 2]]
        assert rows_of(as_batch(form(indices[1:]), 3)) == [[0, 1, 2]]


@pytest.mark.parametrize("dtype", ["string", pd.ArrowDtype(pa.string()), "category"])
def test_dummies(dtype):
    dummies = pd.get_dummies(pd.Series(["b", "a", None, "c"], dtype=dtype))
    assert rows_of(as_batch(dummies, 3)) == [[1], [0], [], [2]]


@pytest.mark.parametrize("rows", [[[2], None], [[2], [3, None]], [[True] * SIZE, [None] * SIZE]])
def test_a_missing_row_or_unit_is_named(column, rows):
    with pytest.raises((TypeError, ValueError), match=r"row 1 of patterns .*missing"):
        as_batch(column(rows), SIZE)


@pytest.mark.parametrize("value", [True, 1])
@pytest.mark.parametrize(
    "make", [pa.table, pl.DataFrame, lambda cells: pd.DataFrame(cells).convert_dtypes()]
)
def test_a_missing_cell_is_named(make, value):
    cells = make({"a": [value, value], "b": [value, None]})
    with pytest.raises(ValueError, match=r"row 1 of patterns .*missing one, in column 1"):
        as_batch(cells, 2)
    with pytest.raises(ValueError, match=r"row 1 of items .*missing"):
        Vectors(2, 100, 4).encode(cells)


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, pd.DataFrame])
def test_a_frame_around_a_column_of_lists_is_explained(make):
    with pytest.raises(TypeError, match="pass that column alone"):
        as_batch(make({"units": ROWS}), SIZE)


POINTS = [[1.5, 2.0, 3.0], [0.0, -1.0, 0.25]]
ITEMS = [
    (Text(), ["Zürich", "G1"]),
    (Tokens(), [["red", "wool"], ["blue"]]),
    (Tokens(), ROWS),
    (Vectors(3, 300, 5), POINTS),
    (Labels(10, 100, 4), [3, 0, 9]),
]


@pytest.mark.parametrize(("encoder", "items"), ITEMS)
def test_encoders_take_a_column(column, encoder, items):
    expected = rows_of(encoder.encode(items))
    assert rows_of(encoder.encode(column(items))) == expected
    if isinstance(items[0], list):
        assert rows_of(encoder.encode([column(items[0])])) == expected[:1]
    with pytest.raises((TypeError, ValueError), match=f"row {len(items)} of items"):
        encoder.encode(column([*items, None]))


def test_vectors_take_a_frame_and_decimals(frame):
    encoder = Vectors(3, 300, 5)
    for form in (frame(np.array(POINTS)), [list(map(Decimal, point)) for point in POINTS]):
        assert rows_of(encoder.encode(form)) == rows_of(encoder.encode(POINTS))


@pytest.mark.parametrize("keys", [["US", "FR"], [2**62 + 1, 7]])
def test_an_index_takes_columns_of_keys_and_weights(column, keys):
    index = assoc.Index(column(["Paris"] * 2), keys=column(keys), weights=column([2.5, 2e6]))
    assert [match.key for match in index.search("paris")] == keys[::-1]
    for wrong in ({"keys": ["a", None]}, {"keys": ["a", "b"], "weights": [1, None]}):
        with pytest.raises((TypeError, ValueError), match=r"row 1 of (keys|weights)"):
            index.add(["Bern", "Rome"], **{name: column(each) for name, each in wrong.items()})
    index.remove(column(keys[:1]))
    assert len(index) == 1


def test_none_of_these_libraries_is_imported():
    script = (
        "import sys, assoc; assoc.LookupTable(9).store([{1}]); assoc.Index(['a'], keys=[1]);"
        "assert not {'pandas', 'polars', 'pyarrow', 'rdkit'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "form", [list, np.array, lambda row: np.array(row, np.uint32), pa.array, pl.Series]
)
def test_counts_are_refused(form):
    counts = form(COUNTS.tolist())
    for call in (
        lambda: assoc.LookupTable(SIZE).store([counts]),
        lambda: assoc.LookupTable(SIZE).nearest_one(counts),
        lambda: assoc.Willshaw(2 * SIZE).store([counts]),
        lambda: assoc.patterns.corrupt([counts]),
        lambda: Tokens().encode([counts]),
        lambda: assoc.Index([counts], encoder=MinHash(100, 4, source=Tokens())),
    ):
        with pytest.raises(ValueError, match=r"looks like a.* count"):
            call()
    assert rows_of(from_indices([counts], SIZE)) == [sorted(set(COUNTS))]


@pytest.mark.parametrize(
    "counts", [[0, 2, 0], [0, 0, 0, 0, 9, 1], np.random.default_rng(0).poisson(6, 64).tolist()]
)
def test_short_and_dense_counts_are_refused_at_their_own_width(counts):
    with pytest.raises(ValueError, match="looks like a count"):
        as_batch([counts], len(counts))
    with pytest.raises(ValueError, match="vector of counts"):
        Tokens(size=len(counts)).encode([counts])


@pytest.mark.parametrize(
    ("indices", "size"),
    [
        ([2, 0, 1], 3),
        ([3, 2, 2, 0], 4),
        (list(range(100)), 100),
        (np.random.default_rng(0).integers(0, 100, 100).tolist(), 100),
        ([0, 0, 5, 0, 0, 2], 100),
        ([7, 3, 9] + [0] * 61, 100),
        ([0] * 61 + [7, 3, 9], 100),
        ([7, 0, 3, 9] + [0] * 60, 100),
        ([0] * 30 + [7, 3, 9] + [0] * 31, 100),
        ([unit for word in range(1, 40) for unit in (word, 0)], 1000),
        ([0, 900, 0, 0, 41] * 10, 1000),
        ([2, 5, 7] * 20, 100),
    ],
)
def test_honest_indices_are_read_whatever_their_repeats_and_padding(indices, size):
    assert rows_of(as_batch([indices], size)) == [sorted(set(indices))]
    assert rows_of(Tokens().encode([indices])) == rows_of(Tokens().encode([set(indices)]))


def test_events_that_outnumber_the_units_are_indices():
    assert rows_of(as_batch([[0, 3, 0, 1, 0, 2] * 20], 4)) == [[0, 1, 2, 3]]


def test_tokens_refuses_the_word_counts_of_a_long_text():
    counts = np.random.default_rng(0).permutation(600 // np.arange(1, 1001))
    with pytest.raises(ValueError, match="vector of counts"):
        Tokens().encode([counts])


@given(st.lists(st.sampled_from([0, 0, 1, 2, 2]), min_size=28, max_size=36), st.integers(28, 36))
def test_the_fast_path_lets_no_counts_through(row, size):
    row = [*row, 2]
    if looks_like_counts(row, size):
        with pytest.raises(ValueError, match="looks like a count"):
            as_units(row, size)
    else:
        assert as_units(row, size).tolist() == sorted(set(row))


def test_fingerprints_of_rdkit():
    chem = pytest.importorskip("rdkit.Chem")
    generators = pytest.importorskip("rdkit.Chem.rdFingerprintGenerator")
    morgan = generators.GetMorganGenerator(radius=2, fpSize=2048)
    smiles = ["CC(=O)Oc1ccccc1C(=O)O", "Cn1cnc2c1c(=O)n(C)c(=O)n2C"]  # aspirin, caffeine
    molecules = [chem.MolFromSmiles(each) for each in smiles]
    counts = [morgan.GetCountFingerprintAsNumPy(molecule) for molecule in molecules]
    expected = [np.flatnonzero(each).tolist() for each in counts]
    for refuse in (assoc.LookupTable(2048).store, Tokens().encode):
        with pytest.raises(ValueError, match=r"row 0 .* looks like a.* count"):
            refuse(counts)
    for make in (morgan.GetFingerprint, morgan.GetCountFingerprint):
        fingerprints = pd.Series(map(make, molecules))
        assert rows_of(as_batch(fingerprints, None)) == expected
        assert as_units(fingerprints[1], 2048).tolist() == expected[1]
        assert rows_of(Tokens().encode(fingerprints)) == rows_of(Tokens().encode(expected))
        dense = Vectors(2048, 100, 4)
        plain = [each.ToList() for each in fingerprints]
        assert rows_of(dense.encode(fingerprints)) == rows_of(dense.encode(plain))
        with pytest.raises(ValueError, match="width of 2,048 units, but 4,096"):
            as_batch(fingerprints, 4096)
        with pytest.raises(TypeError, match="put it in a list"):
            as_batch(fingerprints[0], 2048)
    unfolded = [
        make(molecules[1])
        for make in (morgan.GetSparseFingerprint, morgan.GetSparseCountFingerprint)
    ]
    of_bits, of_counts = rows_of(Tokens().encode(unfolded))
    assert of_bits == of_counts
    assert len(of_bits) == len(unfolded[1].GetNonzeroElements())
    with pytest.raises(ValueError, match="has 4,294,967,295 entries"):
        dense.encode(unfolded)


MORPHINE = "CN1CCC23C4C1CC5=C2C(=C(C=C5)O)OC3C(C=C4)O"
IMATINIB = "CC1=C(C=C(C=C1)NC(=O)C2=CC=C(C=C2)CN3CCN(CC3)C)NC4=NC=CC(=N4)C5=CN=CC=C5"


@pytest.mark.parametrize("width", [256, 1024, 2048])
@pytest.mark.parametrize("smiles", [MORPHINE, IMATINIB])
def test_counts_of_a_large_molecule_are_refused_though_few_are_zero(smiles, width):
    generators = pytest.importorskip("rdkit.Chem.rdFingerprintGenerator")
    molecule = pytest.importorskip("rdkit.Chem").MolFromSmiles(smiles)
    counts = generators.GetRDKitFPGenerator(fpSize=width).GetCountFingerprintAsNumPy(molecule)
    for row in (counts, counts.tolist()):
        for read in (Tokens().encode, assoc.LookupTable(10_000).store):
            with pytest.raises(ValueError, match="count"):
                read([row])


def test_a_token_that_is_counted_zero_times_is_absent():
    rows = [{"a": 2, "b": 0}, {"a": True, "b": False}, {"a": 1.5, "b": np.nan}, {"a": 1, "b": None}]
    structs = pa.array([rows[0], rows[3]])
    expected = rows_of(Tokens().encode([["a"]]))
    assert rows_of(Tokens().encode([*rows, dict.fromkeys("a")])) == expected * 5
    assert rows_of(Tokens().encode(structs)) == expected * 2
    with pytest.raises(TypeError, match="value_counts"):
        Tokens().encode([pd.Series(["red", "red", "wool"]).value_counts()])


@pytest.mark.parametrize(
    "with_gap",
    [
        lambda values: pa.chunked_array([pa.array([*values, None]).dictionary_encode()]),
        lambda values: np.ma.array([*values, values[0]], mask=[0] * len(values) + [1]),
    ],
    ids=["dictionary", "mask"],
)
def test_a_hidden_gap_is_not_read_as_a_value(with_gap):
    table, memory = assoc.LookupTable(SIZE), assoc.Willshaw(SIZE)
    table.store(ROWS)
    for call in (
        lambda: table.store([with_gap([3, 5])]),
        lambda: table.remove(with_gap([1])),
        lambda: table.nearest(ROWS, allow=with_gap([True] * 3)),
        lambda: memory.recall(ROWS, threshold=with_gap([1] * 3)),
        lambda: Vectors(3).encode([with_gap([1.0, 2.0])]),
    ):
        with pytest.raises((TypeError, ValueError)):
            call()
    assert len(table) == len(ROWS)


def test_a_gap_in_a_table_of_dictionary_columns_is_named():
    frame = pa.table({"a": pa.array([1, None]).dictionary_encode(), "b": [0, 1]})
    with pytest.raises(ValueError, match=r"row 1.*missing"):
        as_batch(frame, 2)


def test_a_tensor_column_is_a_batch():
    tensors = pa.FixedShapeTensorArray.from_numpy_ndarray(DENSE.astype(np.uint8))
    assert rows_of(as_batch(tensors, SIZE).to_csr()) == ROWS


@pytest.mark.parametrize(
    "contain",
    [
        lambda rows: pa.array(rows, pa.list_(pa.uint8())),
        lambda rows: pa.chunked_array([rows], pa.list_(pa.uint8(), 2)),
        lambda rows: pl.Series(rows, dtype=pl.List(pl.UInt8)),
        lambda rows: pd.DataFrame(rows, dtype="UInt8"),
    ],
)
def test_packed_bits_come_from_any_container(contain):
    assert rows_of(from_packed(contain([[5, 1], [0, 2]]))) == [[0, 2, 8], [9]]
    with pytest.raises((TypeError, ValueError), match="missing"):
        from_packed(contain([[5, 1], [None, 2]]))


def test_masked_or_uneven_packed_bits_are_refused():
    with pytest.raises(ValueError, match="masked"):
        from_packed(np.ma.array([[5, 1]], np.uint8, mask=[[0, 1]]))
    with pytest.raises(ValueError, match="one length"):
        from_packed(pa.array([[5, 1], [2]], pa.list_(pa.uint8())))
