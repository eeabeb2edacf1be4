"""Numbers that an .xlsx file shows with leading zeros, as postcodes and account numbers are.

calamine gives a cell's value without its format, so these few are looked up in the XML itself
(ECMA-376, part 1, sections 18.3 and 18.8).
"""

import posixpath
import re
import zipfile
import zlib
from typing import BinaryIO
from xml.etree import ElementTree

Padding = dict[int, list[tuple[int, int]]]
"""For a row's number, the column (from 0) and the number of digits of each padded cell."""

_ZEROS = re.compile(r"(?:\[\$-\w+\])?(0{2,30})(?:;.*)?", re.ASCII)


def zero_padded_cells(stream: BinaryIO, sheet_name: str) -> Padding:
    """Return the cells of a sheet with a format such as 00000. Only an .xlsx file has any."""
    try:
        with zipfile.ZipFile(stream) as archive:
            digits = _digits_of_styles(ElementTree.fromstring(archive.read("xl/styles.xml")))
            return _cells_with(digits, archive, _sheet_path(archive, sheet_name)) if digits else {}
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError):
        return {}


def _digits_of_styles(styles: ElementTree.Element) -> dict[str | None, int]:
    digits = {
        format.get("numFmtId"): len(zeros.group(1))
        for format in styles.iterfind("{*}numFmts/{*}numFmt")
        if (zeros := _ZEROS.fullmatch(format.get("formatCode", "")))
    }
    formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): digits[format] for style, format in enumerate(formats) if format in digits}


def _sheet_path(archive: zipfile.ZipFile, sheet_name: str) -> str:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    link_ids = {
        sheet.get("name"): value
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }
    return posixpath.join("/xl", targets[link_ids[sheet_name]]).lstrip("/")


def _cells_with(digits: dict[str | None, int], archive: zipfile.ZipFile, path: str) -> Padding:
    padding: Padding = {}
    with archive.open(path) as sheet:
        for _, row in ElementTree.iterparse(sheet):
            if not row.tag.endswith("}row"):
                continue
            for cell in row:
                n_digits = digits.get(cell.get("s"))
                if n_digits and (place := re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", ""))):
                    letters, number = place.groups()
                    padding.setdefault(int(number), []).append((_column(letters), n_digits))
            row.clear()
    return padding


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
