"""The compressed look-up table: exact best match over sparse sets.

`_table` is the public class and `_arguments` checks its input. A `_snapshot` is its immutable list
of segments (assoc.matrix.segment), over which `_search` runs the kernels in chunks.
"""

from assoc.memories.lookup._table import LookupTable, Neighbors

__all__ = ["LookupTable", "Neighbors"]
