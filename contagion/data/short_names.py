"""A bank's name as a sentence or a label has it: "BANK OF AMERICA, NATIONAL ASSOCIATION" is "Bank of America"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

_LONGEST = 200  # anything longer is no name, and is left alone
_LONG = 40


def _any_of(forms: str) -> str:
    """A pattern for forms that are listed with commas. Where a form has a full stop, a name may lack it."""
    each = sorted((" ".join(form.split()) for form in forms.split(",")), key=len, reverse=True)
    return "|".join(re.escape(form).replace(r"\.", r"\.? ?").removesuffix(" ?") for form in each)


_SPELT_OUT = _any_of("""
    national association, national trust and savings association, a federal savings bank, & company, & co.,
    company, co., corporation, corp., incorporated, inc., limited, ltd., l.l.c., public limited company, p.l.c.,
    a f.s.b., f.s.b., designated activity company, aktiengesellschaft, gmbh, mbh, & co. kg, egen,
    societa' per azioni, società per azioni, societa per azioni, société anonyme, sociedad anónima, s.p.a., s.a.r.l.,
    s.à.r.l., oyj, abp, ltda., (publ), joint stock company, public joint stock company, prjsc
""")
# These count only as written here: "Bank of the Sa" and "Banco As" have no legal form.
_INITIALS = _any_of("""
    N.A., F.A., S.S.B., M.H.C., A.G., S.E., K.G., KGaA, eG, EG, S.A., S/A, N.V., B.V., U.A., A/S, AS, ASA, AB, UAB, DAC,
    d.d., a.s., Nyrt., Zrt., JSC, PJSC, JSCB, PJSB, JSB, CFI, SCFI, CCTVM, АТ, ПАТ
""")
_FORM = rf"(?:(?i:{_SPELT_OUT})|{_INITIALS})"
_AT_END = re.compile(
    rf"(?:,? {_FORM}|,{_FORM}| \({_FORM}\)|(?i:, (?:the|federal savings bank|a federal savings .*)))"
    r"[.,]?(?= \(\w+\)$|$)"
)
_AT_START = re.compile(
    rf"(?:THE|AS|AB|CB|P?JSC?B?|PrJSC|П?АТ|П?А?КБ|(?i:{_any_of('akcinė bendrovė, akciju sabiedrība, coöperatieve')})) "
)
_DESCRIPTION = re.compile(r"(?<=\w\w) (?:AG|d\.d\.,) (?=\w).*")
_CONSOLIDATION = re.compile(r"(?i)(?: [-–] (?:prudencial|scfi|grupp|gruppen|girozentrale -)|-csoport)$")
_TOO_LITTLE = re.compile(r"(?i)(the )?(bank|banks|banco|banca|banque|bancorp|trust|group|holdings?|банк|\W*)")

_ACRONYMS = "AMRO BAWAG USAA TIAA FUIB"
_BRANDS = """
    JPMorgan KeyBank KeyCorp SunTrust NationsBank LaSalle BankBoston IndyMac SouthTrust AmSouth SoFi EverBank BankUnited
    MidFirst SouthState CoreStates NatWest MetLife PacWest WaFd OneWest WesBanco BancorpSouth FirstBank FirstMerit
    GreenPoint BofA UniCredit CaixaBank FinecoBank PrivatBank ProCredit UkrSibbank ПриватБанк Банк Ally
"""
_SHORT_WORDS = """
    One Two Six Ten New Old Big Sun Sea Bay Oak Elm Ash Red Key Mid Rio San Los Las Del Van Von Sul São Sao Sud Est Oro
    Mae Cod Dot Penn Bryn Mawr Lynch First Third Fifth Sixth North South Sachs Swiss Banks Gulf Farm Park York St Mt Dr
    The Pan Nu Luz Fox Eco Air Car Tri Ann Bar Day Inc Co Ltd Bank Banc Corp Lviv Sky Net Pay Own Our All Any Top Yes
    World Des Uni Lux Intl Son Ft
"""
_SPELLINGS = {word.upper(): word for word in f"{_ACRONYMS} {_BRANDS} {_SHORT_WORDS}".split()} | {"BCO": "Banco"}
_JOINING = "of the and for in at on de da do das dos del della dei di du des la le et e y und für der van per com"
_PARTICLES = frozenset(_JOINING.upper().split())
_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")
# How a word that can be said aloud begins and ends. HSBC, BBVA and MUFG cannot.
_SAYABLE = re.compile(
    r"([^AEIOUY]|[BCFGKPS]L|[BCDFGKPTW]R|[CGKPRSTWZ]H|S[CKMNPTW]|S[CPT]R|SCH|[CT]HR|[DT]W|[GK]N|LL)?[AEIOUY]"
    r"(.*[AEIOUY])?([^AEIOUY]|[LNR][DKT]|[CGRST]H|S[KPT]|[LR][FLMNP]|[CFPX]T|CK|MP|N[GNZ]|R[BGZ]|FF|TT|TZ|[HW]N|[NRT]CH)?S?"
)


@lru_cache(maxsize=8192)
def short_name(name: str) -> str:
    """`name` without its legal form and, if it is all in capitals, in ordinary case but for its acronyms."""
    return name if len(name) > _LONGEST else _in_ordinary_case(without_legal_form(name))


def short_names(names: Iterable[str], ids: Iterable[str] | None = None) -> list[str]:
    """Each name shortened as far as keeps it apart from the others. `ids` tell apart banks of the very same name."""
    full = list(names)
    keys = full if ids is None else list(ids)
    banks = dict.fromkeys(zip(keys, full, strict=True))
    shown = {(key, name): short_name(name) for key, name in banks}
    for longer in (_with_legal_form, _as_given, _with_id) if ids is not None else (_with_legal_form, _as_given):
        owners = Counter(text for text, _ in {(text, key) for (key, _), text in shown.items()})
        twins = Counter(name for _, name in banks)
        for (key, name), text in shown.items():
            if owners[text] > 1 and (longer is _with_id or owners[text] > twins[name]):
                shown[key, name] = longer(key, name, text)
    return [shown[bank] for bank in zip(keys, full, strict=True)]


def without_legal_form(name: str) -> str:
    text, before = " ".join(name.split()), ""
    while text != before and len(text) <= _LONGEST:
        before = text
        start = _AT_START.match(text)
        for shorter in (
            _CONSOLIDATION.sub("", text),
            _AT_END.sub("", text, 1),
            text[start.end() :] if start else text,
            _DESCRIPTION.sub("", text),
            text[1:-1] if re.fullmatch(r'["“«][^"“«]+["”»]', text) else text,
            # As in "Cooperativa de Crédito Vale do Itajaí - Viacredi", where the brief part is the name in use.
            min(re.split(r" [-–] ", text), key=len) if len(text) > _LONG else text,
        ):
            if shorter != text and not _TOO_LITTLE.fullmatch(shorter):
                text = shorter
                break
    return text or name


def _with_legal_form(_key: str, name: str, _shown: str) -> str:
    return _in_ordinary_case(re.sub(r"(?i)national association", "N.A.", " ".join(name.split())))


def _as_given(_key: str, name: str, _shown: str) -> str:
    return name


def _with_id(key: str, _name: str, shown: str) -> str:
    return f"{shown} ({key})"


def _in_ordinary_case(text: str) -> str:
    def recased(found: re.Match[str]) -> str:
        word, before, after = found[0], text[: found.start()], text[found.end() :]
        if word in _PARTICLES and before.endswith(" ") and after.startswith(" "):
            return word.lower()
        return _SPELLINGS.get(word) or (word if _is_acronym(word) else _capitalised(word))

    # A name with an underscore is someone's code for a bank.
    return _WORD.sub(recased, text) if text.isupper() and "_" not in text else text


def _is_acronym(word: str) -> bool:
    if any(map(str.isdigit, word)):
        return not re.fullmatch(r"\d+(ST|ND|RD|TH)", word)
    letters = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    if len(letters) < len(word) / 2:
        return len(word) <= 4
    return len(word) <= 3 or (len(word) <= 5 and word.isalpha() and not _SAYABLE.fullmatch(letters))


def _capitalised(word: str) -> str:
    return re.sub(r"^(Mc|[OD]['’])(\w)", lambda found: found[1] + found[2].upper(), word.capitalize())
