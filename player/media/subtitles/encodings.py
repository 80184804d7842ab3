"""Detects the character encoding of subtitle files."""

import codecs
import re

from player.media import languages

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# These are each language's letters beyond ASCII; for other scripts, its commonest. General detectors need far
# more text than a few cues to tell these pages apart. A tie goes to the earlier.
_LATIN = {
    "cp1252": "àâçéèêëîïôùûüœ äöüßé áéíñóúü¿¡ áàâãçéêíóôõúºª àèéìòù åäöé åæøé áðéíóúýþæö àçèéíïòóúü·",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğıİöşüâ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
    "cp1258": "àáâăèéêíóôơùúưđ\u0300\u0301\u0303\u0309\u0323",
}
_OTHER = {
    "cp1251": "оеаинтсрвлкмдпуяіъы",
    "cp1253": "αοιετνσςηρκπμυλάέίόή",
    "cp1255": "יוהלארמבתשנעםכדח",
    "cp1256": "اليمونهرتبعدكأسفق",
    "cp874": "านรอกเงมยลวดทสไ่้ัี",
    "koi8_r": "оеаинтсрвлкмдпуяы",
    "cp932": "".join(map(chr, range(0x3041, 0x30FD))) + "、。！？",
    "gb18030": "的一是不了我你他她这那在有们么个来到说要就好会去没吗吧人上天很什，。！？",
    "cp950": "的一是不了我你他她這那在有們麼個來到說要就好會去沒嗎吧人上天很什，。！？",
    "cp949": "이다는가요고지하어아에그을서나도은게니한내안네리거기해있시를세습",
}
_LATIN |= {
    "iso8859_2": _LATIN["cp1250"],
    "iso8859_15": _LATIN["cp1252"],
    "iso8859_4": _LATIN["cp1257"],
    "iso8859_16": "ăâîșț",
    "iso8859_3": "ĉĝĥĵŝŭ ċġħżàèìòù",
    "iso8859_10": "áčđŋšŧž",
    "iso8859_14": "âêîôûŵŷï",
}
_OTHER |= {
    "iso8859_5": _OTHER["cp1251"],
    "iso8859_6": _OTHER["cp1256"],
    "iso8859_7": _OTHER["cp1253"],
    "euc_jp": _OTHER["cp932"],
}
# ISO 8859-1, -8, -9, -11 and -13 need no entry: their letters are those of a Windows page.
_WINDOWS_TWINS = {"iso8859_2": "cp1250", "iso8859_4": "cp1257", "iso8859_5": "cp1251", "iso8859_6": "cp1256"}
_WINDOWS_TWINS |= {"iso8859_7": "cp1253", "iso8859_15": "cp1252", "iso8859_16": "cp1250", "euc_jp": "cp932"}
_LONE_SIGN = re.compile(r"(?<![A-Za-z])[£¥€¼½¾°©®](?![A-Za-z])")  # Other pages have letters in their places.
_ALL = 0.95


def _fit(data: bytes, page: str, alphabets: str) -> float:
    """Gives the share of the text beyond ASCII that one language accounts for."""
    whole = re.sub("[\x80-\x9f]", "\ufffd", data.decode(page, "replace"))  # No text holds these controls.
    text = re.sub(r"[\0-\x7f‘’“”„«»…–—\xa0]", "", whole)
    signs = len(_LONE_SIGN.findall(whole)) if page in _LATIN else 0
    fits = (sum(c in letters or c.lower() in letters for c in text) for letters in alphabets.split())
    # The other Cyrillic page swaps the cases.
    capitals = sum(map(str.isupper, text)) if page in _OTHER else 0
    if page != "koi8_r" and capitals > _ALL * len(text):  # Captions are often in capitals throughout.
        capitals = 0
    return (max(fits) + signs - capitals / 2 - 2 * text.count("\ufffd")) / max(len(text), 1)


def _code_page(data: bytes, language: str | None) -> str:
    runs = re.findall(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))", data)
    mixed = sum(len(run) for before, run, after in runs if len(run) < (4 if before or after else 2))
    among_letters = mixed > sum(len(run) for _, run, _ in runs) / 4
    pages = _LATIN if among_letters else _OTHER
    stated = languages.code_page(language or "")
    fits = {
        page: _fit(data, page, alphabets) + 0.2 * (_WINDOWS_TWINS.get(page, page) == stated)
        for page, alphabets in pages.items()
    }
    if among_letters and max(fits.values()) < 0.75:  # Japanese and Big5 have ASCII among their second bytes.
        fits |= {page: 2 * _fit(data, page, _OTHER[page]) for page in ("cp932", "cp950")}
    best = max(fits, key=fits.__getitem__)
    # These pairs differ in little else: where ISO has a capital alpha or a euro, Windows has a rare sign.
    if best == "cp1253" and b"\xb6" in data and not re.search(rb"[\x80-\x9f]", data):
        return "iso8859_7"
    if best == "cp1252" and b"\xa4" in data and not re.search(rb"[\x80-\x9f]", data):
        return "iso8859_15"
    return best


def decode_text(data: bytes, language: str | None = None) -> str:
    """Decodes the text, and gives it plain line endings."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not encoding and abs(even - odd) > len(data[:2000]) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode(encoding or "utf-8", "replace")
    if not encoding and text.count("\ufffd") > len(re.findall(r"[^\0-\x7f\ufffd]", text)) / 2:
        text = data.decode(_code_page(data[:100_000], language), "replace")
    return re.sub(r"\r*\n|[\r\u2028\u2029]", "\n", re.sub("[\0\ufeff\x1a]", "", text))
