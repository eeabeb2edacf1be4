"""An encoder, a look-up table and the items, joined into what an application embeds.

`_index` is the interface. It publishes one immutable `_snapshot` at a time, which holds the table
and the `_arrays` of items, `_keys` and weights. `_search` takes candidates from the table and
orders them by the scores of `_items`, which knows each kind of item.
"""

from assoc.index._index import Index
from assoc.index._search import Match

__all__ = ["Index", "Match"]
