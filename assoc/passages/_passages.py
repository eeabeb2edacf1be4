"""The public class. Pickles name this module."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from assoc._base.batch import offsets_of
from assoc._base.checks import MAX_SIZE, fraction, real_number, whole_number
from assoc._base.columns import as_strings, describe, is_integer, plain_value
from assoc._base.keys import read_keys, refuse_unordered
from assoc._base.threads import WriteLock, map_chunks, split_by_work, thread_count
from assoc.passages._results import Source, Stretch
from assoc.passages._search import Cues, find_sources, find_stretches
from assoc.passages._sizing import ERRORS, MIN_LENGTHS, Sizing
from assoc.passages._snapshot import Snapshot
from assoc.storage import Saveable, State
from assoc_ext.base import lists

# Texts are taken from the caller so many characters at a time, and then let go.
_CHARACTERS_AT_ONCE = 1 << 20
# A chunk of passages decodes each row that it needs once, which fewer would not repay.
_MIN_CHUNK_CHARACTERS, _MAX_CHUNK_CHARACTERS = 1 << 16, 1 << 19


class Passages(Saveable):
    """Tells which document a passage comes from, and where, in about 2% of the text's size.

    The text itself is not kept. Only letters and digits are compared, so case, accents,
    punctuation, spacing and line breaks do not matter. Searches may run beside a writer.

    Parameters
    ----------
    texts : iterable of str
        The first documents, as for `add`.
    keys : iterable of int or str, optional
        As for `add`.
    min_length : int
        The shortest passage, from 50 to 10,000. It counts characters after folding: each letter
        and digit, and each gap between them as one, up to one gap for every three letters. A stored
        passage of this length is never missed. Doubling it nearly halves the size.
    error : float
        The greatest chance that a passage of unrelated text gets any source, from 1e-9 to 0.5.
        It holds for the whole collection, however that grows.

    Examples
    --------
    >>> squares = " ".join(f"The square of {n} is {n * n}." for n in range(2000))
    >>> cubes = " ".join(f"{n} cubed makes {n**3}." for n in range(2000))
    >>> passages = Passages([squares, cubes], keys=["squares", "cubes"])
    >>> (source,) = passages.find(cubes[30_000:30_300].upper())
    >>> source.key, source.start <= 30_000 < 30_300 <= source.end, source.score
    ('cubes', True, 1.0)
    """

    _kind = "passages"

    def __init__(
        self,
        texts: Iterable[str] = (),
        *,
        keys: Iterable[int | str] | None = None,
        min_length: int = 200,
        error: float = 0.01,
    ) -> None:
        sizing = Sizing(
            whole_number("min_length", min_length, low=MIN_LENGTHS[0], high=MIN_LENGTHS[1]),
            real_number("error", error, low=ERRORS[0], high=ERRORS[1]),
        )
        self._snapshot = Snapshot(sizing)
        self._lock = WriteLock()
        self._thread = threading.local()
        self.add(texts, keys=keys)

    @property
    def min_length(self) -> int:
        """The shortest passage, in characters after folding."""
        return self._snapshot.sizing.min_length

    @property
    def error(self) -> float:
        """The greatest chance that a passage of unrelated text gets any source."""
        return self._snapshot.sizing.error

    @property
    def predicted_error(self) -> float:
        """A close bound on that chance, for these documents and a passage of the fewest letters."""
        return self._snapshot.spent

    @property
    def density(self) -> float:
        """The share of ones in the documents' columns, or 0 if there are none."""
        zeros, contacts = self._snapshot.zeros_and_contacts()
        return 1 - zeros / contacts if contacts else 0.0

    @property
    def synapses(self) -> int:
        """The zeros of those columns, which are all that an inhibitory matrix records."""
        return self._snapshot.zeros_and_contacts()[0]

    @property
    def nbytes(self) -> int:
        """The bytes of the matrices, the windows' places and the keys."""
        return sum(segment.nbytes for segment in self._snapshot.segments)

    def __len__(self) -> int:
        return len(self._snapshot)

    def __contains__(self, key: object) -> bool:
        return (isinstance(key, str) or is_integer(key)) and read_keys([key])[0] in self._snapshot

    def __iter__(self) -> Iterator[int | str]:
        for segment in self._snapshot.segments:
            yield from segment.keys.values[segment.live].tolist()

    def __repr__(self) -> str:
        return (
            f"<Passages of {len(self):,} documents, "
            f"min_length={self.min_length}, error={self.error:g}>"
        )

    def add(
        self, texts: Iterable[str], *, keys: Iterable[int | str] | None = None
    ) -> Sequence[int | str]:
        """Add a batch of documents: all of them or, after an error, none.

        Parameters
        ----------
        texts : iterable of str
            A list, column or generator. A generator's texts are let go as they are read, so the
            corpus need not fit in memory. A text shorter than `min_length` may never be found.
        keys : iterable of int or str, optional
            One for each text. A document replaces any earlier one with its key. Without keys,
            documents get the numbers 0, 1, 2, ..., which are never reused. A collection has either
            your keys or such numbers, never both.

        Returns
        -------
        sequence of int or str
            The key of each document.

        Examples
        --------
        >>> passages = Passages()
        >>> list(passages.add(["The first text.", "The second."]))
        [0, 1]
        """
        if keys is not None:
            refuse_unordered(texts=texts, keys=keys)
        given_keys = None if keys is None else read_keys(keys)
        chunks = _in_chunks(texts if isinstance(texts, Iterator) else as_strings(texts, "texts"))
        with self._writing():
            before = self._snapshot
            self._snapshot = after = before.with_documents(chunks, given_keys)
        return range(before.next_number, after.next_number) if given_keys is None else given_keys

    def remove(self, keys: Iterable[int | str]) -> None:
        """Remove the documents with these keys: all of them or, after an error, none.

        Their space comes back once a quarter is gone, and a saved file never holds them.

        Raises
        ------
        KeyError
            If no document has one of the keys.

        Examples
        --------
        >>> passages = Passages(["A draft.", "The final text."], keys=["draft", "final"])
        >>> passages.remove(["draft"])
        >>> list(passages)
        ['final']
        """
        unwanted = read_keys(keys)
        with self._writing():
            for key in unwanted:
                if key not in self._snapshot:
                    raise KeyError(f"no document has the key {key!r}; nothing was removed")
            self._snapshot = self._snapshot.without(unwanted)

    def find(self, passage: str, *, min_score: float = 0.8) -> list[Source]:
        """Return the places that hold a passage, word for word or nearly so.

        Parameters
        ----------
        passage : str
            At least `min_length` characters after folding.
        min_score : float
            The least share of the passage that must match. Even at 0, a source has to match enough
            to rule out chance.

        Returns
        -------
        list of Source
            Best first. Among equal scores, the document that was added first comes first.

        Raises
        ------
        ValueError
            If the passage is shorter than `min_length` after folding.

        Examples
        --------
        >>> text = " ".join(f"The square of {n} is {n * n}." for n in range(100))
        >>> Passages([text]).find(text[1000:1400].replace("of 45", "root of 45"))[0].key
        0
        """
        least = fraction("min_score", min_score)
        return find_sources(self._snapshot, self._one_cue(passage, "passage"), least)[0]

    def find_many(
        self, passages: Iterable[str], *, min_score: float = 0.8, threads: int | None = None
    ) -> list[list[Source] | None]:
        """Do `find` for each passage, many times faster than one by one.

        Parameters
        ----------
        passages : iterable of str
            A list, generator or column.
        min_score : float
            As for `find`.
        threads : int, optional
            All usable cores by default.

        Returns
        -------
        list
            For each passage its sources, or None if it is too short to tell.

        Examples
        --------
        >>> text = " ".join(f"The square of {n} is {n * n}." for n in range(100))
        >>> Passages([text]).find_many([text[:300], "Quite another text. " * 20, "Too short."])
        [[Source(key=0, start=0, end=2543, score=1.0)], [], None]
        """
        n_threads, texts = thread_count(threads), as_strings(passages, "passages")
        snapshot, min_length = self._snapshot, self.min_length
        least = fraction("min_score", min_score)
        sizes = lists.lengths(texts)
        _require_fit(int(sizes.max(initial=0)), "a passage")

        def search(chunk: tuple[int, int]) -> list[list[Source] | None]:
            cues = Cues.of(texts[chunk[0] : chunk[1]], min_length)
            found = zip(find_sources(snapshot, cues, least), cues.lengths.tolist(), strict=True)
            return [sources if length >= min_length else None for sources, length in found]

        chunks = split_by_work(
            offsets_of(sizes),
            min_work=_MIN_CHUNK_CHARACTERS,
            max_work=_MAX_CHUNK_CHARACTERS,
            threads=n_threads,
        )
        return [found for part in map_chunks(search, chunks, n_threads) for found in part]

    def scan(self, text: str) -> list[Stretch]:
        """Return the stretches of a long text that come from stored documents.

        `error` bounds the chance of any false stretch in the whole text. So a stretch has to be
        somewhat longer than `min_length` to be found, and the more so the longer the text.

        Returns
        -------
        list of Stretch
            In the order of the text. They overlap where several documents hold the same words.

        Raises
        ------
        ValueError
            If the text is shorter than `min_length` after folding.

        Examples
        --------
        >>> squares = " ".join(f"The square of {n} is {n * n}." for n in range(100))
        >>> essay = "My own words. " * 100 + squares[500:1000] + " And more of them." * 100
        >>> (stretch,) = Passages([squares]).scan(essay)
        >>> round(stretch.start, -2), round(stretch.end, -2), stretch.source.key
        (1400, 1900, 0)
        """
        return find_stretches(self._snapshot, self._one_cue(text, "text"))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Hold the lock. A generator of texts runs under it, and must not wait for it."""
        if getattr(self._thread, "is_writing", False):
            raise RuntimeError(
                "the generator that add is reading cannot itself add or remove; "
                "do that before or after, or pass a list"
            )
        try:
            self._thread.is_writing = True
            with self._lock.mutex:
                yield
        finally:
            self._thread.is_writing = False

    def _one_cue(self, text: object, name: str) -> Cues:
        if not isinstance(text, str):
            raise TypeError(f"{name} must be one string, not {describe(text)}")
        _require_fit(len(text), f"the {name}")
        cue = Cues.of([str.__str__(text)], self.min_length)
        if cue.lengths[0] < self.min_length:
            raise ValueError(
                f"the {name} is too short to trace: it has {cue.lengths[0]:,} characters after "
                f"folding, which drops punctuation and extra spaces, and min_length is "
                f"{self.min_length:,}; give more of it, or build with a lower min_length"
            )
        return cue

    def _state(self) -> State:
        return self._snapshot.state()

    @classmethod
    def _from_state(cls, state: State) -> Self:
        passages = cls()
        passages._snapshot = Snapshot.from_state(state)
        return passages


def _require_fit(length: int, name: str) -> None:
    if length > MAX_SIZE:
        raise ValueError(
            f"{name} has {length:,} characters, and {MAX_SIZE:,} is the most; split it"
        )


def _in_chunks(texts: Iterable[object]) -> Iterator[list[str]]:
    """Check texts as they come, and yield them a few at a time."""
    chunk: list[str] = []
    size = 0
    for row, text in enumerate(map(plain_value, texts)):
        if not isinstance(text, str):
            raise TypeError(
                f"row {row} of texts is {describe(text)}, not a string; convert it, or leave it out"
            )
        _require_fit(len(text), f"row {row} of texts")
        chunk.append(str.__str__(text))
        size += len(text) + 1
        if size >= _CHARACTERS_AT_ONCE:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
