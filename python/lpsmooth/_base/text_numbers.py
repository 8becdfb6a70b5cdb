"""What to do with numbers that came as text. The advice is code that converts that very text."""

import re

from .phrases import phrase

_GROUPED = r"[+-]?[1-9]\d{{0,2}}({0}\d{{3}})+({1}\d*)?"
_THOUSANDS = re.compile(_GROUPED.format(",", r"\."))
_POINTS_AND_COMMA = re.compile(_GROUPED.format(r"\.", ","))
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_LIMIT = re.compile(r"[<>]=? ?[+-]?[\d.,]+")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def advice_on_text(name: str, texts: list[str]) -> tuple[str | None, str]:
    """The entry that stands in the way, if one does, and the remedy."""
    odd = [text for text in dict.fromkeys(map(str.strip, texts)) if not _is_number(text)]
    if not odd:
        return None, phrase("from_text")
    if limits := [text for text in odd if _LIMIT.fullmatch(text)]:
        return limits[0], f"give values beyond a limit as intervals, with {phrase('intervals')}"
    if words := [
        text for text in odd if not _is_number(text.replace(".", "").replace(",", "") or "?")
    ]:
        return words[0], f"correct such entries, or make them missing and pass {phrase('omit')}"
    # A recipe is applied to every entry, so it must suit those that already read as numbers too.
    pointed = [text for text in map(str.strip, texts) if "." in text and _is_number(text)]
    grouped, ways = all(map(_POINTS_AND_COMMA.fullmatch, pointed)), []
    plain = all(map(_DECIMAL_COMMA.fullmatch, odd))
    if plain:
        marks = "the comma is a decimal mark" + (", and so is the point" if pointed else "")
        ways.append(f"if {marks}, use {phrase('decimal_comma', name=name)}")
    readable = (_DECIMAL_COMMA.fullmatch(text) or _POINTS_AND_COMMA.fullmatch(text) for text in odd)
    if all(readable) and grouped and (pointed or not plain):
        ways.append(f"if points mark thousands, use {phrase('points_and_comma', name=name)}")
    if all(_THOUSANDS.fullmatch(text) for text in odd):
        ways.append(f"if commas mark thousands, use {phrase('thousands', name=name)}")
    return odd[0], "; ".join(ways) or "write them all with a decimal point, and no other mark"
