import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from assoc_ext.base import lists


@given(st.lists(st.text() | st.text().map(np.str_) | st.binary()))
def test_each_pass_agrees_with_python(values):
    assert lists.are_all_str(values) == all(type(value) is str for value in values)
    assert lists.lengths(values).tolist() == list(map(len, values))
    assert lists.python_hashes(values).tolist() == list(map(hash, values))
