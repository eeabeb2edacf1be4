"""Which Windows code page a file that is not Unicode is in.

charset-normalizer misreads short Western files, so it is asked last.
"""

import re

from assoc._base import unicode

_WINDOWS_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "gb18030", "cp949", "cp950"),
]

# Western alphabets come first, to win ties.
_ALPHABETS = {
    "Danish": ("cp1252", "æøåé"),
    "French": ("cp1252", "àâçéèêëîïôœùûü"),
    "German, Swedish": ("cp1252", "äöüßåéšž"),
    "Icelandic": ("cp1252", "áðéíóúýþæöø"),
    "Italian": ("cp1252", "àèéìíòóù"),
    "Portuguese": ("cp1252", "áàâãçéêíóôõúü"),
    "Spanish, Catalan": ("cp1252", "áéíóúüñàèòçï"),
    "Croatian": ("cp1250", "čćđšž"),
    "Czech, Slovak": ("cp1250", "áčďéěíňóřšťúůýžäĺľô"),
    "Hungarian": ("cp1250", "áéíóöőúüű"),
    "Polish": ("cp1250", "ąćęłńóśźż"),
    "Romanian": ("cp1250", "ăâîşţ"),
    "Turkish": ("cp1254", "çğ\u0131İöşüâî"),
    "Latvian": ("cp1257", "āčēģīķļņšūž"),
    "Lithuanian": ("cp1257", "ąčęėįšųūž"),
}
# Fewer accented letters than this may fit a foreign alphabet by chance.
_MIN_LETTERS = 30

# Below this many bytes outside ASCII, a guess among code pages is little better than chance.
_MIN_EVIDENCE = 100

_HEBREW_FINAL = rb"[\xea\xed\xef\xf3\xf5]"

# What Windows-1252 makes of other code pages, and real Western text seldom has.
_SYMBOL = r"[^\x00-\x7fÀ-ÖØ-öø-ÿŠšŒœŽžŸ\xa0\xad\xb4·\u2019\u2013\u2014…]"
_UNLIKE_WESTERN_TEXT = re.compile(
    rf"""[^\x00-\x7f]{{4,}}                                      # a word of accented letters
       | (?<![A-Za-z])[^\x00-\x7f]{{2,3}}(?![A-Za-z\x80-\uffff])   # or a short one
       | (?<=[A-Za-zÀ-ÿ]){_SYMBOL}+(?=[A-Za-zÀ-ÿ])               # a symbol inside a word
       | (?<=[a-z])[À-ÖØ-ÞŠŒŽŸ]                                  # a capital inside a word
    """,
    re.VERBOSE,
)


def detect_code_page(sample: bytes, line: int) -> str:
    """Return the code page of `sample`, or raise an error about `line` if that is unclear."""
    if code_page := _code_page_of_alphabet(sample):
        return code_page
    if _looks_western(sample):
        return "cp1252"
    return "cp1255" if _looks_hebrew(sample) else _guess_code_page(sample, line)


def _code_page_of_alphabet(sample: bytes) -> str | None:
    """Return the code page in which nearly all accented letters are those of one language."""
    letters = re.sub(rb"[\x00-\x7f\x84\x85\x91-\x97\xa0]+", b"", sample)

    def n_foreign(alphabet: tuple[str, str]) -> int:
        code_page, own = alphabet
        return len(letters.translate(None, (own + own.upper()).encode(code_page)))

    best = min(_ALPHABETS.values(), key=n_foreign)
    fits = len(letters) >= _MIN_LETTERS and n_foreign(best) <= len(letters) / 50
    return best[0] if fits else None


def _looks_western(sample: bytes) -> bool:
    text = sample.decode("cp1252", "replace")
    n_unlikely = sum(map(len, _UNLIKE_WESTERN_TEXT.findall(text)))
    return "\ufffd" not in text and n_unlikely <= count_non_ascii(text) / 10


def _looks_hebrew(sample: bytes) -> bool:
    """Five Hebrew letters occur only at the end of a word. charset-normalizer takes it for Thai."""
    n_letters = len(re.findall(rb"[\xe0-\xfa]", sample))
    n_others = len(re.findall(rb"[\xc0-\xdf\xfb\xfc\xff]", sample))
    n_finals = len(re.findall(_HEBREW_FINAL, sample))
    n_misplaced = len(re.findall(_HEBREW_FINAL + rb"(?=[\xe0-\xfa])", sample))
    return (
        n_letters >= _MIN_LETTERS
        and n_others <= n_letters / 50
        and n_finals >= max(3, 10 * n_misplaced)
    )


def _guess_code_page(sample: bytes, line: int) -> str:
    """Return the code page that the sample clearly is in, or refuse with the candidates."""
    import charset_normalizer

    matches = charset_normalizer.from_bytes(
        sample, cp_isolation=_WINDOWS_CODE_PAGES, preemptive_behaviour=False, enable_fallback=False
    )
    candidates = [match.encoding for match in matches]
    enough = count_non_ascii(sample.decode("latin-1")) >= _MIN_EVIDENCE
    if enough and candidates and candidates[0] != "cp1252":
        return candidates[0]
    readings = [f"{name} gives {first_foreign_word(sample, name)!r}" for name in candidates[:4]]
    raise ValueError(
        f"line {line} is not UTF-8, and its code page is unclear; name it with --encoding"
        f" ({', '.join(readings) or 'such as cp1250, cp1251, cp1252, cp932 or gbk'})"
    )


def first_foreign_word(sample: bytes, encoding: str) -> str:
    """Return a word whose look tells the user whether `encoding` is right."""
    text = sample.decode(encoding, "replace")
    word = re.search(r"\w{0,10}[^\x00-\x7f]\w{0,10}", unicode.mask_newer(text))
    return text[word.start() : word.end()] if word else ""


def count_non_ascii(text: str) -> int:
    """Return the number of characters outside ASCII."""
    return len(text) - len(text.encode("ascii", "ignore"))
