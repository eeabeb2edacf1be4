"""The values of a JSON Lines file, or of one JSON array, parsed as the text streams by."""

import json
import re
from collections.abc import Iterator

from assoc.cli.files.cells import Cell, Number
from assoc.cli.files.decoding import Text
from assoc.cli.files.options import ReadOptions, Tally

# A Markdown fence around the file counts as blank.
_BLANK = re.compile(r"(?:[\s\ufeff]+|```[0-9A-Za-z_]*)*")
_BETWEEN_ELEMENTS = re.compile(r"\s*,?\s*")
_END_OF_LINE = re.compile(r"[^\S\n]*(\n|\Z)")
_REST_OF_LINE = re.compile(r".*")

# No token but a string is longer, so an error further from the end is not for want of text.
_LOOKAHEAD = 64

# Numbers stay as they were written. NaN is how pandas writes a gap.
_DECODER = json.JSONDecoder(
    parse_int=Number,
    parse_float=Number,
    parse_constant=lambda text: None if text == "NaN" else text,
)


def json_values(text: Text, options: ReadOptions, tally: Tally) -> Iterator[tuple[int, Cell]]:
    """Yield each value beside the number of the line on which it starts."""
    is_array = _is_one_array(text.opening)
    cursor = _Cursor(text.chunks())
    cursor.skip(_BLANK)
    if is_array:
        yield from _elements(cursor)
        return
    while not cursor.is_at_end:
        line = cursor.line()
        try:
            value = cursor.parse(ends_line=True)
        except ValueError as error:
            tally.bad_row(line, str(error), options)
            cursor.skip(_REST_OF_LINE)
        else:
            yield line, value
        cursor.skip(_BLANK)


def _is_one_array(opening: str) -> bool:
    """Tell an array of all the rows from the first of many arrays, one a line."""
    cursor = _Cursor(iter([opening]))
    cursor.skip(_BLANK)
    if not cursor.take("["):
        return False
    cursor.at -= 1
    try:
        cursor.parse()
    except ValueError:
        return True
    cursor.skip(_BLANK)
    return cursor.is_at_end


def _elements(cursor: "_Cursor") -> Iterator[tuple[int, Cell]]:
    cursor.take("[")
    cursor.skip(_BLANK)
    while not cursor.take("]"):
        yield cursor.line(), cursor.parse()
        cursor.skip(_BETWEEN_ELEMENTS)
    cursor.skip(_BLANK)
    if not cursor.is_at_end:
        raise ValueError(f"line {cursor.line()} is not valid JSON: more follows the array")


class _Cursor:
    """A place in a window of text, which moves on through the file."""

    def __init__(self, chunks: Iterator[str]) -> None:
        self._chunks = chunks
        self._window = ""
        self.at = 0
        self._line, self._counted_to = 1, 0
        self._n_dropped_of_line = 0

    @property
    def is_at_end(self) -> bool:
        return self.at == len(self._window)

    def line(self) -> int:
        """Return the number of the line that the cursor is on."""
        self._line += self._window.count("\n", self._counted_to, self.at)
        self._counted_to = self.at
        return self._line

    def take(self, mark: str) -> bool:
        """Step over `mark` if it comes next."""
        is_next = self._window.startswith(mark, self.at)
        self.at += is_next
        return is_next

    def skip(self, pattern: re.Pattern[str]) -> None:
        """Step over what `pattern` matches, which may be nothing."""
        while True:
            match = pattern.match(self._window, self.at)
            end = match.end() if match else self.at
            if not self._widen_near(end):
                self.at = end
                return

    def parse(self, *, ends_line: bool = False) -> Cell:
        """Return the next value and step over it. After an error the cursor has not moved."""
        while True:
            try:
                value, end = _DECODER.raw_decode(self._window, self.at)
            except json.JSONDecodeError as error:
                # An open string is reported where it starts.
                is_cut = error.msg.startswith("Unterminated string")
                if not self._widen_near(len(self._window) if is_cut else error.pos):
                    raise ValueError(self._describe(error)) from None
            except RecursionError:
                raise ValueError(f"the JSON on line {self.line()} is nested too deeply") from None
            else:
                if not self._widen_near(end):
                    break
        if ends_line and not _END_OF_LINE.match(self._window, end):
            raise ValueError(f"line {self.line()} is not valid JSON Lines: more follows its value")
        self.at = end
        return value

    def _widen_near(self, position: int) -> bool:
        """Read on if `position` is near the window's end, and return whether there was more."""
        if position + _LOOKAHEAD < len(self._window):
            return False
        # Doubling what is kept makes a long value cost linear time.
        more, n_wanted = [], len(self._window) - self.at
        for chunk in self._chunks:
            more.append(chunk)
            n_wanted -= len(chunk)
            if n_wanted <= 0:
                break
        if more:
            self.line()
            self._n_dropped_of_line = self._column(self.at) - 1
            self._window = "".join([self._window[self.at :], *more])
            self.at = self._counted_to = 0
        return bool(more)

    def _column(self, position: int) -> int:
        line_end = self._window.rfind("\n", 0, position)
        return position - line_end + (self._n_dropped_of_line if line_end < 0 else 0)

    def _describe(self, error: json.JSONDecodeError) -> str:
        line = self.line() + self._window.count("\n", self.at, error.pos)
        return (
            f"line {line}, column {self._column(error.pos)} is not valid JSON ({error.msg});"
            " correct it, or give another --format"
        )
