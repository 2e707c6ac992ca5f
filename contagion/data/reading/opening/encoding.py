"""The bytes of a text file as UTF-8. An encoding that had to be guessed is named, with a word that shows the guess."""

import codecs
import re

from contagion.data.reading.findings import Findings, quote
from contagion.data.reading.options import ENCODING

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("mac_roman", "cp850", "gb18030", "cp932", "cp949", "big5"),
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z ]{0,20}[\x80-\xff][\x80-\xffA-Za-z ]{0,60}")
_STRAY = re.compile("[\udc80-\udcff]")
_STRAY_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿŒœ€£§©®°ºª´’‘“”„«»–—…\xa0]*")
_CENTRAL = re.compile(r"[\x00-\x7fĄąĆćČčĎďĐđĘęĚěĽľŁłŃńŇňŐőŘřŚśŠšŞşŤťŢţŮůŰűŹźŻżŽžĂăÂâÎîÁáÉéÍíÓóÔôÚúÝýÄäÖöÜü]*")


def as_utf8(content: bytes, given: str, findings: Findings) -> bytes:
    """A file that is Unicode is read as such whatever is `given`, which may be meant for the other file."""
    if content.isascii() and b"\0" not in content[:200]:
        return content
    if wide := _wide(content):
        return _decode(content, wide, findings).encode()
    content = content.replace(codecs.BOM_UTF8, b"")
    text = content.decode(errors="surrogateescape")
    if not _STRAY.search(text):
        return content
    if given:
        return _decode(content, given, findings).encode(errors="replace")
    head = content[max(0, _first_foreign(content) - 20) :][:1_000_000]
    sample = b"\n".join(list(dict.fromkeys(_FOREIGN_WORD.findall(head)))[:500])
    if _mostly_utf8(sample):
        name, text = "UTF-8 with some cp1252", text.translate(_STRAY_AS_WESTERN)
    else:
        name = _code_page(sample)
        text = _decode(content, name, findings)
    shown = re.search(r"[\w ]{0,20}[^\x00-\x7f][\w ]{0,20}", text[max(0, _first_foreign(content) - 20) :][:200])
    findings.notice(
        f"it is not UTF-8, and was read as {name}, which gives {quote(shown[0] if shown else '')}. "
        f"If that is wrong, name the encoding with {ENCODING.flag}."
    )
    return text.encode()


def _wide(content: bytes) -> str:
    """UTF-16 or UTF-32, by the byte-order mark or by the zeros that every other byte of Latin text then holds."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else ""


def _first_foreign(content: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", content)
    return found.start() if found else 0


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="surrogateescape")
    stray = len(_STRAY.findall(text))
    return len(re.findall("[\xa0-\u017f\u0370-\u04ff]", text)) >= stray


def _code_page(sample: bytes) -> str:
    # Statistics say little about a few names. Accents scattered among Latin letters are nearly always Windows' own.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for name, letters in (("cp1252", _WESTERN), ("cp1250", _CENTRAL)):
            text = sample.decode(name, "replace")
            # In cp1252, the Czech and Polish letters below come out as rare ones in unlikely places.
            if letters.fullmatch(text) and not (name == "cp1252" and re.search(r"È[a-z]|£[a-zó]|[a-z]ì[a-z]", text)):
                return name
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_USUAL)).best()
    return best.encoding if best else "cp1252"


def _decode(content: bytes, name: str, findings: Findings) -> str:
    try:
        return content.decode(name).replace("\ufeff", "")
    except UnicodeDecodeError as error:
        findings.ask(ENCODING.key, "Which encoding is the file in?", _USUAL)
        message = f"it cannot be read as {name}. Save it as UTF-8, or name its encoding with {ENCODING.flag}."
        raise findings.fatal(message, content.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, ValueError):
        raise findings.fatal(f"there is no encoding {quote(name)}. Usual ones are {', '.join(_USUAL)}.") from None
