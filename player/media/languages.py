"""Matches a language however it is spelt: `fr`, `fre`, `fra`, `fr-CA` or `French`."""

import re

# A row has the name, the two-letter code, the three-letter codes, and the language's Windows code page.
_TABLE = """
Afrikaans af afr 1252; Albanian sq alb sqi 1250; Arabic ar ara 1256; Armenian hy arm hye 1252;
Basque eu baq eus 1252; Belarusian be bel 1251; Bengali bn ben 1252; Bosnian bs bos 1250;
Bulgarian bg bul 1251; Burmese my bur mya 1252; Catalan ca cat 1252; Chinese zh chi zho 936;
Croatian hr hrv 1250; Czech cs cze ces 1250; Danish da dan 1252; Dutch nl dut nld 1252; English en eng 1252;
Estonian et est 1257; Filipino tl tgl fil 1252; Finnish fi fin 1252; French fr fre fra 1252;
Galician gl glg 1252; Georgian ka geo kat 1252; German de ger deu 1252; Greek el gre ell 1253;
Hebrew he heb 1255; Hindi hi hin 1252; Hungarian hu hun 1250; Icelandic is ice isl 1252;
Indonesian id ind 1252; Irish ga gle 1252; Italian it ita 1252; Japanese ja jpn 932; Kannada kn kan 1252;
Kazakh kk kaz 1251; Korean ko kor 949; Latvian lv lav 1257; Lithuanian lt lit 1257;
Macedonian mk mac mkd 1251; Malay ms may msa 1252; Malayalam ml mal 1252; Marathi mr mar 1252;
Norwegian no nb nn nor nob nno 1252; Persian fa per fas 1256; Polish pl pol 1250; Portuguese pt por 1252;
Punjabi pa pan 1252; Romanian ro rum ron 1250; Russian ru rus 1251; Serbian sr srp 1250;
Slovak sk slo slk 1250; Slovenian sl slv 1250; Spanish es spa 1252; Swahili sw swa 1252; Swedish sv swe 1252;
Tamil ta tam 1252; Telugu te tel 1252; Thai th tha 874; Turkish tr tur 1254; Ukrainian uk ukr 1251;
Urdu ur urd 1256; Vietnamese vi vie 1258; Welsh cy wel cym 1252
"""
_ROWS = {word.lower(): row for row in map(str.split, _TABLE.split(";")) for word in row[:-1]}


def _row(language: str) -> list[str] | None:
    return _ROWS.get(re.split(r"[-_]", language.lower())[0])


def is_known(language: str) -> bool:
    return _row(language) is not None


def name_of(language: str) -> str:
    return (_row(language) or [language])[0]


def code_of(language: str) -> str:
    """Gives the three letters that containers want."""
    codes = [code for code in (_row(language) or [])[1:-1] if len(code) == 3]
    return language if language in codes or not codes else codes[0]


def same(first: str | None, second: str | None) -> bool:
    return bool(first and second and name_of(first).lower() == name_of(second).lower())


def code_page(language: str) -> str | None:
    row = _row(language)
    return f"cp{row[-1]}" if row else None
