"""The words of SCPI text: numbers, their units and multipliers, and choices."""

import re
from collections.abc import Mapping, Sequence
from itertools import product

NUMBER = r"(?>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:E[+-]?[0-9]{1,3})?)"

MULTIPLIERS = {
    "EX": 18, "PE": 15, "T": 12, "G": 9, "MA": 6, "K": 3,
    "M": -3, "U": -6, "N": -9, "P": -12, "F": -15, "A": -18,
}  # fmt: skip

# Unicode's own folding would also turn a stray superscript into a digit.
_SAME_SIGNS = str.maketrans(
    {"℃": "°C", "℉": "°F", "\u2126": "Ω", "\u212a": "K", "\u00b5": "μ", "º": "°", "\0": " "}
)
_UNIT_NAMES = (
    ("Ω", "OHM", "OHMS"),
    ("°C", "C", "CEL", "DEGC"),
    ("°F", "F", "FAR", "DEGF"),
    ("%", "PCT"),
)
_SIGNS_ALONE = ("°C", "°F", "°", "Ω")


def plain(text: str) -> str:
    """The text with one form for each sign, and with stray NULs as white space."""
    return text.translate(_SAME_SIGNS)


def unit_spellings(units: Sequence[str]) -> list[str]:
    """What may stand behind a number whose point has one of these units."""
    spellings = {plain(unit) for unit in units if unit}
    if not spellings:
        return list(_SIGNS_ALONE)
    for names in _UNIT_NAMES:
        if any(spelling.upper() in names for spelling in spellings):
            spellings.update(names)
    return sorted(spellings, key=len, reverse=True)


def number_and_step(digits: str, multiplier: str = "") -> tuple[float, float]:
    """The number, and the worth of its last digit."""
    mantissa, _, exponent = digits.upper().partition("E")
    power = int(exponent or 0) + MULTIPLIERS.get(multiplier.upper(), 0)
    decimals = len(mantissa.partition(".")[2])
    return float(f"{mantissa}e{power}"), float(f"1e{power - decimals}")


def unquoted(text: str) -> str:
    text = text.strip()
    if len(text) >= 2 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1].replace(text[0] * 2, text[0])
    return text


def choice_key(text: str) -> str:
    """The same for every way to write one word or one number."""
    key = "".join(plain(text).split()).casefold()
    return repr(float(key)) if re.fullmatch(NUMBER, key, re.IGNORECASE) else key


def choice_table(words: Mapping[int, Sequence[str]]) -> dict[str, int]:
    """Each choice by its words, long and short. A short form that two share means neither."""
    short: dict[str, set[int]] = {}
    for number, listed in words.items():
        for word in listed:
            for form in product(*map(_forms, word.split(":"))):
                short.setdefault(choice_key(":".join(form)), set()).add(number)
    table = {key: min(numbers) for key, numbers in short.items() if len(numbers) == 1}
    return table | {choice_key(word): number for number in words for word in words[number]}


def _forms(keyword: str) -> tuple[str, ...]:
    if match := re.fullmatch(r"([A-Z]{2,})[a-z]+([0-9]*)", keyword):
        return keyword, match[1] + match[2]
    if len(keyword) > 4 and keyword.isalpha():
        # SCPI's rule: four letters, or three where the fourth is a vowel.
        return keyword, keyword[:3] if keyword[3] in "aeiouAEIOU" else keyword[:4]
    return (keyword,)
