"""`Words` and its scorer in plain Python, for ASCII text."""

import math
import re
from collections import Counter
from itertools import accumulate, pairwise

from rapidfuzz.distance import LCSseq

from tests.support.encoder_models import hashed

WORD, WORD_NGRAM, N_UNITS = 20, 21, 2**31 - 1
# Those of the scorer's filler words that the tests' alphabets can spell.
FILLERS = {"ab", "co", "de", "das", "as", "sa", "sas", "asa"}


def split(text):
    text = text.lower().replace("'", "")
    text = re.sub(r"(?<=\d)(,(?=\d{3}(?!\d))|[.,](?=\d))", lambda m: _mark(m, text), text)
    # Capitals stand for the points and signs that belong to a number.
    text = re.sub(r"(?<![^ ])\.(?=\d)", "P", text)
    text = re.sub(r"(?<![^ ])-(?=\d)", "M", text)
    text = re.sub(r"(?<![^ ])\+(?=\d)", "/", text)
    text = re.sub(r"(?<=\d)P00?(?!\d)", "", text)
    text = re.sub(r"(?<!\d)0P", "P", text)
    words, follows_initial = [], False
    for run in re.findall(r"[a-z0-9PM]+|[+#]+", text):
        is_initial = len(run) == 1 and run.islower()
        if is_initial and follows_initial:
            words[-1] += run
        else:
            words.append(run.replace("P", ".").replace("M", "-"))
        follows_initial = is_initial
    return words


def _mark(separator, text):
    """Drop a separator of thousands, keep a lone decimal point, and let any other part words."""
    before, after = text[: separator.start()], text[separator.end() :]
    if (
        separator[0] == ","
        and re.match(r"\d{3}(?!\d)", after)
        and not re.search(r"(?<!\d)0$", before)
    ):
        return ""
    follows = re.search(r"(\d(\.\d+|,(\d\d?|\d{4,}))|(?<!\d)0,\d{3})$", before)
    return "/" if follows or re.match(r"\d+[.,]\d", after) else "P"


def word_unit(word):
    return hashed(WORD, 0, *map(ord, word)) % N_UNITS


def units(words):
    found = {word_unit(word) for word in words} | {word_unit(a + b) for a, b in pairwise(words)}
    for word in words:
        padded = f"\0 {word} \0"
        for start in range(len(word) + 1 if len(word) > 1 else 0):
            window = int.from_bytes(padded[start : start + 4].encode("utf-16-be"), "big")
            found.add(hashed(WORD_NGRAM, 0, window) % N_UNITS)
    return sorted(found)


def rarity(n_with, n_items):
    return math.log((n_items + 1) / (n_with + 0.5))


def weights(words, items):
    """An item has a word also if it has two neighbors that make it up."""
    counts = Counter(word for own in items for word in {*own, *map("".join, pairwise(own))})
    for filler in FILLERS:
        counts[filler] = min(max(counts[filler], 3 + len(items) // 10), len(items))
    return [
        rarity(counts[word], len(items)) ** 1.5
        * (1 + position) ** -0.4
        * (1.5 if has_digit(word) else 1)
        * (0.4 if word in FILLERS else 1)
        for position, word in enumerate(words)
    ]


def has_digit(word):
    return any(map(str.isdigit, word))


def likeness(a, b):
    common = LCSseq.similarity(a, b)
    degree = (2 * common / (len(a) + len(b)) - 0.5) / 0.5 * (1 if a[0] == b[0] else 0.7)
    if has_digit(a + b):
        return 0.3 * degree
    return max(degree, 0.5) if a[0] == b[0] and common == min(len(a), len(b)) else degree


def number_breaks(words):
    """Return the places, among the joined letters, where one number ends and another starts."""
    edges = accumulate(map(len, words))
    return {
        at for at, (a, b) in zip(edges, pairwise(words), strict=False) if (a[-1] + b[0]).isdigit()
    }


def misplaced_numbers(query, item):
    """Return the places, in each, of the short numbers that come in another order."""
    in_query, in_item, before = set(), set(), -1
    for i, word in enumerate(item):
        if word in query and len(word) <= 3 and word[0].isdigit():
            if word in query[before + 1 :]:
                before = query.index(word, before + 1)
            else:
                in_item.add(i)
                in_query |= {query.index(word)} - {before}
    return in_query, in_item


def respacings(word, others):
    """Yield the degree and the places of each occurrence."""
    letters, edges = "".join(others), {0, *accumulate(map(len, others))}

    def at_cut(place):
        if place in edges:
            return 1
        before, after = (letter in "0123456789.-" for letter in letters[place - 1 : place + 1])
        return 1 if before != after else 0 if after else 0.75

    forms = [(word, 1)] if len(word) >= 2 else []
    if zeros := re.match(r"0+(?=\d)", word):
        forms.append((word[zeros.end() :], 0.75))
    for form, share in forms:
        for start in range(len(letters)):
            end = start + len(form)
            if not letters.startswith(form, start):
                continue
            degree = at_cut(start) * at_cut(end)
            joins_numbers = any(start < at < end for at in number_breaks(others))
            if (degree == 1 or len(form) >= 4) and (len(form) >= 6 or not joins_numbers):
                yield share * degree, range(start, end)


def spelt_out(word, others, own):
    """Return the places of the first words whose initials make this one."""
    for start in range(len(others) if 2 <= len(word) <= 7 and not has_digit(word) else 0):
        left = word
        for end in range(start, min(len(others), start + 2 * len(word))):
            if others[end][0] == left[0] and others[end] not in own:
                left = left[1:]
            elif end == start or len(others[end]) > 3:
                break
            if not left:
                return range(start, end + 1)
    return ()


def similarity(sides, side_weights, query_share):
    if not all(sides):
        return 0
    if sides[0] == sides[1]:
        return 1
    misplaced = misplaced_numbers(*sides)
    if set(sides[0]) == set(sides[1]) and not misplaced[1]:
        return 0.99
    if "".join(sides[0]) == "".join(sides[1]) and not any(map(number_breaks, sides)):
        return 0.99
    found = [
        [[0.3 if i in misplaced[n] else word in sides[1 - n]] for i, word in enumerate(sides[n])]
        for n in (0, 1)
    ]
    for own, other in ((0, 1), (1, 0)):
        covered = set()
        for i, word in enumerate(sides[own]):
            if word in sides[other] or 100 * side_weights[own][i] < sum(side_weights[own]):
                continue
            for j, rival in enumerate(sides[other]):
                found[own][i].append(likeness(word, rival))
                found[other][j].append(likeness(word, rival))
            for j, pair in enumerate(pairwise(sides[other]) if len(word) >= 8 else ()):
                is_apt = abs(len("".join(pair)) - len(word)) <= 1 and not {*pair} & {*sides[own]}
                if is_apt and (degree := likeness(word, "".join(pair))) >= 0.72:
                    for degrees in (found[own][i], *found[other][j : j + 2]):
                        degrees.append(degree)
            for degree, places in respacings(word, sides[other]):
                found[own][i].append(degree)
                covered.update(places if degree else ())
            for j in spelt_out(word, sides[other], sides[own]):
                found[own][i].append(0.5)
                found[other][j].append(0.5)
        edges = pairwise(accumulate(map(len, sides[other]), initial=0))
        for j, (start, end) in enumerate(edges):
            found[other][j].append((len(covered & set(range(start, end))) / (end - start)) ** 2)
    query, item = (
        sum(weight * max(degrees) for weight, degrees in zip(*side, strict=True)) / sum(side[0])
        for side in zip(side_weights, found, strict=True)
    )
    return 0.99 * query**query_share * item ** (1 - query_share)
