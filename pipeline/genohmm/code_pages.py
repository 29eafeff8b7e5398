"""Telling the code page of a text that is not Unicode, from the words that each would make of it.

Detectors such as chardet need sentences. A sample sheet may have a single accented name.
"""

import re

_WESTERN = (
    "äöüß",  # German
    "àâçèéêëîïôùûœ",  # French
    "áéíñóúüªº",  # Spanish
    "àáâãçéêíóôõúªº",  # Portuguese
    "àçèéíïìòóùúü",  # Italian and Catalan
    "åäöéüšž",  # Swedish and Finnish
    "åæøé",  # Danish and Norwegian
    "áæðéíóöúýþ",  # Icelandic
    "áéíóúýšž",  # as much of Czech as these pages have
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = ("".join(map(chr, range(0x430, 0x450))) + "ёєії",)

# The alphabets of the languages that each page serves. Of equal readings, the first is taken.
_PAGES = {
    "Windows-1252": _WESTERN,
    "Mac-Roman": _WESTERN,
    "cp850": _WESTERN,  # "CSV (MS-DOS)"
    "Windows-1250": _CENTRAL,
    "Windows-1254": ("âçğıİöşü",),
    "Windows-1257": ("ąčęėįšūųž", "āčēģīķļņšūž", "äõöüšž"),
    "ISO-8859-2": _CENTRAL,
    "cp852": _CENTRAL,
    "Windows-1251": _CYRILLIC,
    "Windows-1253": ("".join(map(chr, range(0x3AC, 0x3CF))),),
}
# Pages of two bytes to a character: a word of their common characters. Korean's lie in Chinese's.
_WIDE_PAGES = {
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}",
    "GBK": rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]){2,}",
    "cp932": rb"(?:[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]){2,}",
}

_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_MOST_WORDS, _MOST_LETTERS = 200, 60
_COMMON_SHARE = 0.8
_KOREAN_ENDS = (0, 1, 4, 8, 16, 17, 21)  # as Unicode numbers them
_SIGNS = "\xa0\u2018\u201c\u201d\u201e\u2013\u2014\u2026\xd7«»°±²³µ€£©®™§·•"
# What no language writes, though it has the letters. Each counts as one foreign letter.
_ODD = re.compile(
    r"[a-z][\u0370-\u04ff]|[\u0370-\u04ff][a-z]"  # two scripts in a word
    r"|[\xc0-\u017f]{3}(?=[\xc0-\u017f])"  # four accents in a row
    r"|\w[\u2018\u201c\u201d\u201e\u2026«»°±²³€£©®™§•ªº]\w"  # a sign inside a word
    r"|õ(?=[^e])|ã(?=[^oes])|[ìù](?=\w)|ò[aeu]|ñ(?![aeiouáéíóú])|ç(?=[eé])|\b[ðßąęń]|\Bþ|ς\w"
    r"|[eo]è(?![dmst])|è[aeoáí]|\bè\w\w|[aeio]æ|æ[aou]|ê[aeiou]|[io]ø|ø[aiou]"
    r"|[bcdfghjklmnpqrstvwxz]{2}œ|œ(?![uidlnst])|[^aeiouáéíóúýæö\W]ð[^aeiuý]"
    r"|\bý|ý.*ý|[ðþ]ý|ý[ðþ]|ð[aeu]\b|ţ\b|[aeou][lrt]ý\b"
    r"|[бвгджзклмнпрстфхцчшщ]й|\b[ьыъ]|[аеиоуыэюя][ьыъ]|[бвгджзкпстфхцчшщ]{4}"
)
_FOREIGN, _SIGN = 2, 1
_USUAL, _HEAD_START = "Windows-1252", 0.5


def _oddity(words: list[str], alphabets: tuple[str, ...]) -> float:
    """A word may be of any one of the languages, but words of the same one are likelier."""

    def strangers(word: str, alphabet: str) -> int:
        known = alphabet + alphabet.upper() + "\u2019"
        others = (one for one in word if not one.isascii() and one not in known)
        return sum(_SIGN if one in _SIGNS else _FOREIGN if one.isalpha() else 3 for one in others)

    by_word = [[strangers(word, alphabet) for alphabet in alphabets] for word in words]
    odd = sum(len(_ODD.findall(word.lower())) + _odd_capitals(word) for word in words)
    in_one = min(map(sum, zip(*by_word, strict=True)))
    return _FOREIGN * odd + sum(map(min, by_word)) + in_one / (10 * len(words))


def _odd_capitals(word: str) -> int:
    """As in `cafÉ`, `éCOLE` or `MÜller`, but not `McDonald` or `ÉCOLE`."""
    shape = "".join(
        ("Aa" if one.isascii() else "Éé")[one.islower()] if one.isalpha() and one != "µ" else " "
        for one in word
    )
    return len(re.findall("[aé]É|éA|[AÉ]É[aé]|ÉA[aé]|[AÉ]{2}é", shape))


def _is_common(character: str) -> bool:
    """Most Korean syllables end in a vowel, or in one of six consonants."""
    return not "가" <= character <= "힣" or (ord(character) - ord("가")) % 28 in _KOREAN_ENDS


def likeliest_page(data: bytes) -> tuple[str, str]:
    """The page's name, and a word that shows how it reads. `data` is not all ASCII."""
    found = dict.fromkeys(word for word in _WORD.findall(data) if not word.isascii())
    sample = [word[:_MOST_LETTERS] for word in list(found)[:_MOST_WORDS]]
    readings = {page: [word.decode(page, "replace") for word in sample] for page in _PAGES}
    oddities = {page: _oddity(readings[page], _PAGES[page]) for page in _PAGES}
    oddities[_USUAL] -= _HEAD_START
    best = min(_PAGES, key=oddities.__getitem__)
    if oddities[best] >= _SIGN:
        high = sum(byte > 127 for byte in data)
        for page, pattern in _WIDE_PAGES.items():
            words = [word.decode(page, "replace") for word in re.findall(pattern, data)]
            common = "".join(filter(_is_common, "".join(words))).encode(page, "ignore")
            if sum(byte > 127 for byte in common) >= _COMMON_SHARE * high:
                return page, words[0]
    return best, readings[best][0]
