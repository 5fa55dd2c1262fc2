"""The words of headings, as concepts: `Eintrittstemperatur`, `T_start` and `Suply temp.` all say `in` and `temp`."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_CONCEPTS = {
    # Words are in lower case and without accents. A key of several concepts gives all of them; "" gives none.
    "": "of the for a an at and or per by value values data rate design nominal actual real original given "
    "der des die och og ja eller oder tai de del da wert varde verdi arvo",
    "temp": "t temp temps tmp temperature temperatures temperatur temperatura theta lampotila",
    "in": "in inlet input supply supplied sup supp source src start starting initial init ini begin beginning from "
    "entry entering entrance incoming ein eintritt eingang einlass anfang vor vorlauf zulauf von inn ind inlopp "
    "innlop indlob ingaende tillopp fran fra tulo alku sisaan sisaantulo entrada inicial entree",
    "out": "out outlet output target targ tar tgt end ending final fin finish to exit leaving outgoing goal "
    "aus austritt ausgang auslass ziel ende nach bis ut ud utlopp utlop udlob utgaende mal maal slut slutt till til "
    "loppu tavoite ulos ulostulo salida saida objetivo sortie",
    "temp in": "ts ti tin t0",
    "temp out": "tt tf tout",
    "heat": "heat heating thermal therm th warme waerme thermisch thermische varme varmo termisk lampo lammon calor "
    "abwarme spillvarme overskudsvarme overskuddsvarme hukkalampo",
    "capacity": "capacity cap capacitance kapazitat kapazitaet kapacitet kapasitet kapasiteetti capacidad",
    "specific": "specific spec spez spezifisch spezifische specifik spesifikk ominais",
    "cp": "cp",
    "cp flow": "mcp fcp wcp cpm mc",
    "flow": "flow flows flowrate flux f durchfluss durchsatz menge fluss flode flod virtaus flujo debit",
    "mass": "m mass masse massen massa mas",
    "mass flow": "mdot mflow mf massenstrom massestrom massavirta",
    "volume": "v vol volume volumetric volumen volym tilavuus",
    "volume flow": "volumenstrom volumstrom tilavuusvirta",
    "heat flow": "warmestrom waermestrom varmestrom lampovirta",
    "capacity flow": "kapazitatsstrom kapazitaetsstrom kapacitetsstrom kapasitetsstrom kapasiteettivirta",
    "density": "density rho dichte densitet tetthet tiheys",
    "latent": "latent vaporisation vaporization evaporation condensation verdampfung hoyrystymis",
    "dot": "dot punkt",
    "duty": "q duty duties load loads power leistung last effekt belastning teho kuorma carga",
    "enthalpy": "enthalpy enthalpie entalpi entalpia energy energie energi energia",
    "delta": "d delta diff difference change differenz anderung aenderung differens andring endring ero muutos",
    "h": "h",
    "film": "film htc alpha alfa convective convection",
    "transfer": "transfer transf ubergang uebergang overgang overforing siirto siirtymis",
    "coefficient": "coefficient coefficients coeff coef koeffizient koefficient koeffisient zahl tal kerroin",
    "contribution": "contribution contrib cont contr individual beitrag bidrag",
    "shift": "shift",
    "name": "name names label id tag identifier designation bezeichnung benennung namn navn beteckning nimi tunnus "
    "nombre nome nom",
    "description": "description descr desc service beschreibung beskrivning beskrivelse kuvaus",
    "number": "no nr nro num number index nummer numero",
    "stream": "stream streams strom strome stroem strommar virta virran corriente corrente",
    "process": "process prozess prosess proces prosessi",
    "zone": "zone plant subsystem department section site bereich anlage abteilung zon sone avdelning avdeling "
    "afdeling anlaggning anlegg osasto laitos vyohyke",
    "utility": "utility utilities util betriebsmittel hyodyke",
    "hot utility": "hu",
    "cold utility": "cu",
    "hot": "hot warm heiss heisse heisser varm varma kuuma caliente",
    "cold": "cold kalt kalte kalter kall kalla kald kold kylma fria",
    "kind": "kind type typ art class category nature tyyppi tipo",
    "cost": "cost costs price prices tariff preis kosten pris kostnad hinta kustannus",
    "pressure": "p pressure press druck tryck trykk tryk paine",
    "active": "active activate enabled enable include included use used on select selected consider status aktiv "
    "verwenden aktiverad anvand bruk brug kaytossa mukana",
    "inactive": "inactive disabled disable exclude excluded ignore ignored skip omit off inaktiv",
    "max": "max maximum maximal highest upper largest maks suurin",
    "min": "min minimum minimal lowest lower smallest pienin",
    "efficiency": "efficiency eff eta wirkungsgrad verkningsgrad virkningsgrad hyotysuhde",
    "demand": "demand need required requirement bedarf behov tarve",
    "available": "available avail",
    "size": "size rating rated installed nenn installiert installerad installeret",
    "season": "winter summer spring autumn fall sommer fruhling herbst vinter sommar host talvi kesa kevat syksy",
    "period": "period periods season seasons scenario mode month quarter periode saison jahreszeit sasong arstid kausi",
    "total": "total",
    "year": "year yearly annual jahr",
    "hours": "hours hour duration uptime runtime betriebsstunden drifttid driftstimer "
    "stunden dauer timmar timer tunnit",
    "distance": "distance dist entfernung avstand etaisyys",
    "moisture": "moisture feuchte fukt fukthalt kosteus",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng",
    "fuel": "fuel brennstoff bransle brensel polttoaine",
    "electricity": "electricity electric electrical elec",
    # These make another quantity of whatever they stand beside.
    "other": "shifted shft interval corrected adjusted modified star cumulative cum net mean average avg wall ambient "
    "saturation sat pinch limit error uncertainty deviation tolerance u ua overall loss losses recovered old previous "
    "thousand thousands million millions hundred kilo mega tausend verschoben verschobene skiftad exergy not",
}
_SIGNS = {
    "Δ": " delta ",
    "∆": " delta ",
    "δ": " delta ",
    "α": " alpha ",
    "ρ": " rho ",
    "θ": "t",
    "ϑ": "t",
    "η": " eta ",
}
_SIGNS |= {"ø": "o", "Ø": "O", "æ": "ae", "Æ": "Ae", "\u0307": " dot "}
_PLAIN = str.maketrans(_SIGNS)
_LEXICON = {word: frozenset(key.split()) for key, words in _CONCEPTS.items() for word in words.split()}
_NUMBERED = {"t1": _LEXICON["tin"], "t2": _LEXICON["tout"]}
_SYMBOL = re.compile(r"(?i)(?<![^\W_])(t[ _{-]+[stiof012]|c[ _{-]+p)(?![^\W_])")
_SHORT_PARTS = ("t", "q", "m", "d", "h", "in", "cp", "ut", "no", "id")


class Words(NamedTuple):
    """`doubtful` tells that a word was misspelt, or is a symbol that only custom explains."""

    concepts: frozenset[str]
    unknown: tuple[str, ...] = ()
    doubtful: bool = False


@lru_cache(maxsize=4096)
def read_words(text: str, own: frozenset[str] = frozenset()) -> Words:
    """`own` are further words, each its own concept: those of the keys that the heading may stand for."""
    text = unicodedata.normalize("NFKD", text).translate(_PLAIN)
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = _SYMBOL.sub(lambda found: found[0][0] + found[0][-1], text)
    lexicon = _lexicon(own)
    concepts = set[str]()
    unknown = []
    doubtful = False
    for word in re.findall(r"(?<![^\W_])[tT][012](?!\d)|[^\W\d_]+|\d+", text):
        whole = word.casefold() in lexicon
        for part in map(str.casefold, [word] if whole else re.split(r"(?<=[a-z])(?=[A-Z])", word)):
            if (found := _compound(part, lexicon)) is None:
                found = _NUMBERED.get(part) or _misspelt(part, lexicon)
                doubtful = True
            if found is None:
                unknown.append(part)
            else:
                concepts |= found
    return Words(frozenset(concepts), tuple(unknown), doubtful)


@lru_cache(maxsize=64)
def _lexicon(own: frozenset[str]) -> dict[str, frozenset[str]]:
    return {word: frozenset({word}) for word in own} | _LEXICON


def concepts_of_key(key: str) -> frozenset[str]:
    return frozenset[str]().union(*(_LEXICON.get(word, {word}) for word in key.casefold().split("_")))


def _compound(word: str, lexicon: dict[str, frozenset[str]], depth: int = 0) -> frozenset[str] | None:
    """Known words run together, perhaps with the s or n that joins them in German and Swedish."""
    if word in lexicon and (not depth or len(word) > 2 or word in _SHORT_PARTS):
        return lexicon[word]
    if depth >= 4 or len(word) >= 50:
        return None
    for head, rest in _cuts(word):
        if head in lexicon and (tail := _compound(rest, lexicon, depth + 1)) is not None:
            return lexicon[head] | tail
    return None


def _cuts(word: str) -> Iterator[tuple[str, str]]:
    """Each way to part a word in two, the longest first part first."""
    for end in range(min(len(word) - 1, 20), 0, -1):
        head = word[:end]
        if end > 2 or head in _SHORT_PARTS:
            yield head, word[end:]
        if end > 3 and word[end] in "sn" and word[end + 3 :]:
            yield head, word[end + 1 :]


def _misspelt(word: str, lexicon: dict[str, frozenset[str]]) -> frozenset[str] | None:
    """One slip in a word of five letters or more, two in a long one, but not in the first."""
    if not 5 <= len(word) < 30:
        return None
    slips = 1 + (len(word) > 8)
    near = {
        meaning
        for known, meaning in lexicon.items()
        if known[4:] and known[0] == word[0] and _within(word, known, slips)
    }
    if not near and word[0] == "t":
        near = {lexicon["t"] | m for known, m in lexicon.items() if len(known) > 4 and _within(word[1:], known, 1)}
    return near.pop() if len(near) == 1 else None


def _within(a: str, b: str, slips: int) -> bool:
    """Whether so many letters added, dropped, changed or swapped make one word of the other."""
    if abs(len(a) - len(b)) > slips:
        return False
    same = next((at for at, pair in enumerate(zip(a, b, strict=False)) if pair[0] != pair[1]), None)
    if same is None or not slips:
        return same is None
    a, b = a[same:], b[same:]
    tries = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        tries.append((a[2:], b[2:]))
    return any(_within(*pair, slips - 1) for pair in tries)
