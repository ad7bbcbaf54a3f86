"""The unit that a column's heading states.

What only looks like a unit is handed on as written, so that it is refused and never passed over.
"""

import re
import unicodedata

_BRACKETS = re.compile(r"[(\[{<【]\s*(?:(?i:in)\s+)?((?:[^()\[\]{}<>]|\([^()]*\))*?)\s*[)\]}>】]")
# Headings come in any case. Each of these has only one sensible reading.
_SYMBOLS = "N kN daN GN kgf tf lbf lb kip Pa kPa MPa GPa bar mbar psi ksi psf ksf plf klf m mm cm"
_SYMBOLS += " km um μm in ft s ms us μs min h g gal microstrain degC degF K"
_SPELLINGS = {symbol.lower(): symbol for symbol in _SYMBOLS.split()}
_SPELLINGS |= {"sec": "s", "msec": "ms", "usec": "us", "μsec": "us", "hr": "h", "gals": "gal"}
_SPELLINGS |= {"mps": "m/s", "kph": "km/h", "kmh": "km/h", "percent": "%", "pct": "%"}
_SPELLINGS |= {"klb": "kip", "klbf": "kip", "kipf": "kip", "psig": "psi", "barg": "bar"}
_SPELLINGS |= {"hpa": "hPa", "mph": "mph", "kmph": "km/h", "mils": "thou", "με": "microstrain"}
_SPELLINGS |= {"кн": "kN", "кпа": "kPa", "мпа": "MPa", "мм": "mm", "мин": "min", "мс": "ms"}
_SPELLINGS |= {f"{name}s": _SPELLINGS[name] for name in ("sec", "msec", "min", "hr", "lb", "kip")}
_PREFIX = "(?:kilo|mega|giga|centi|milli|micro)"
_WORD = rf"{_PREFIX}?(?:newton|pascal|met(?:re|er)|second|minute|hour|inche?|pound|tonne|ton)s?"
# Pint knows so many names that a word outside brackets counts only if it is a likely one.
_ONE = "|".join(sorted(set(_SPELLINGS) - {"h", "k"}, key=len, reverse=True))
_ONE = rf"(?:{_WORD}|{_PREFIX}[a-zμ]+|k?nm|kgs?|kp|mn|mg|ns|k?j|feet|{_ONE}|%g?|‰|°[cf])"
_ONE = rf"(?:{_ONE}|tonf|psia|кгс|тс)"
_UNDER = r"(?:sec|min|mm|cm|ft|in|s|h|m)"
_POWER = r"(?:\^|\*\*)?"
_UNIT = rf"{_ONE}(?:(?:\s?/\s?|[ _]?per[ _]?|_){_UNDER}(?:{_POWER}2)?|[ _.·*]?{_UNDER}\^?-\d)*"
_UNIT = rf"(?:(?:[cm]?m|ft|in)p?s(?:2|s|\^?-[12])|{_UNIT})"
_LIKELY = re.compile(_UNIT, re.IGNORECASE)
# Between separators, or where the case changes, as in LoadKN, timeMs and loadkN.
_STARTS = r"(?<![^\W_])|(?<=[a-z]{2})(?=[A-Z])|(?=[%‰°])|(?<=[\u3040-\ud7af])"
_STARTS += r"|(?<=[A-Za-z])(?<![Pp]ea)(?<!c)(?=k[NP])"  # but not peakN or jackN
_STARTS += r"|(?<=[A-Za-z]\d)(?=k[NP])|(?<=^F[xyz])(?=N$)"
_AMONG_WORDS = re.compile(rf"(?:{_STARTS})((?i:{_UNIT}))(?![^\W_])")
_GLUED = re.compile(
    r"(?i)(?:t(?=ms)|accel(?=g)|time|load|force|reaction|disp|displacement|deflection|pressure|stress)"
    r"(ms|kn|mm|[km]pa|(?<=time)(?:us|min)|(?<=accel)g|(?<=disp)in)"
)
# A prefix that is parted from its unit, as in "kilo newtons" or load_k_n.
_PARTED = re.compile(
    rf"(?i)(?<![^\W_])(k(?=.n)|[kmg](?=.pa)|{_PREFIX})[ _-]"
    rf"(?=(?:n|pa|g|m|s|strain|{_WORD})(?![^\W_]))"
)
# Before other words, these are more likely words than units.
_PLAIN_WORDS = ("in", "min", "bar", "sec", "second", "us", "gal", "ton", "ns", "mg", "kp", "tf")
_WRONG_CASE = ("n", "M", "G", "S")
# Even at the end these may be labels, as in LOAD_MIN, or NS for north and south.
_LABEL = re.compile(r"I[Nn]|M(?:IN|in)|(?i:us|ns|mg|kp)")
_LENGTHS = "disp|defl|settle|stroke|travel"
# These are more likely labels, unless they follow a name that goes with them.
_AFTER_NAMES = [
    re.compile(rf"(?i)(?:{names})(?:(?!case|series|histor).)*?(?<![^\W_])({units})(?![^\W_])")
    for names, units in {
        "load|force": "n|[tkv]$|ton|tf|kp|mv",
        _LENGTHS: "m|dm|mil|mv|in$",
        "vel|speed": "[if]ps",
        "acc(?!u)": "gs?|gal|mg",
        "press": "bar|atm",
        "strain": "ue",
        "elaps|durat|clock|stamp|zeit|temps|tiempo|tempo": "min|us|ns|[hd]$",
        "temp(?!l)": "[cfk]$",
        r"time|^(?:t|age)(?![^\W_])": "s|[hd]$|sec|min|us|ns|day|week|year|yr",
        "": r"(?<!\d[ _-])(?:days|weeks|years)$",
    }.items()
]
_STRAIN = "strain(?!ed|ts?(?![a-z]))|ratio(?!n)"  # not in restrained, restraint or penetration
# A word, as in Disp_in_mm, Disp_in_in and time_in_s. Elsewhere in_s is inches a second.
_PREPOSITION = re.compile(
    r"(?i)((?:time|^t|^age|elapsed|duration|zeit)(?=_in_(?:sec|min|s|h)(?![^\W_]))"
    rf"|(?:{_LENGTHS})(?:(?!{_STRAIN})\w)*?(?=_in_in(?![^\W_]))"
    r"|(?=_in_(?:[cm]?m|ft)(?![^\W_])))_in_"
)
# These are as likely a unit as a label, as in Disp_in_mid and P_atm.
_DOUBTFUL = re.compile(rf"(?i)(?:{_LENGTHS})\S*?[-_.](in)[-_.](?!plane|span|the)|(?<![^\W_])(atm)$")
# Inches or a strain, where the name does not tell, as in Elongation_in_in.
_INCHES_TWICE = re.compile(rf"(?i)(?!.*(?:{_STRAIN})|eps).*[_ ]in_in(?![^\W_])")
# It makes a label, as in "the 500 kN jack". Other numbers are more likely those of channels.
_AMOUNT = re.compile(r"(?<![^\W_])(?:\d+0|\d{3,}|\d+\.\d+) $")
_MULTIPLIER = re.compile(
    r"(?i)(?:(?<![a-z])x|[×*/])\s*(?:10+\b|1e[-+]?\d|0[.,]0*1\b)|10\s*(?:\^|\*\*)|thousand|million"
    r"|(?<![^\W_])(?:10{3,}|1?e[-+]?[36])(?=[ _][a-z]+$)"
)
_NO_UNIT = ("", "-", "–", "1", "factor", "dimensionless")


def is_likely_unit(text: str) -> bool:
    """In the right case, if it is one letter."""
    return bool(_LIKELY.fullmatch(unicodedata.normalize("NFKC", text))) and text not in _WRONG_CASE


def is_unit_cell(cell: str) -> bool:
    return bool(_BRACKETS.fullmatch(cell)) or is_likely_unit(cell)


def _spelt(unit: str) -> str:
    """As `unit_factor` reads it."""

    def word(match: re.Match[str]) -> str:
        own = match[0].lower()
        if own == "mn":  # nothing tells MN from mN, or from minutes
            return match[0] if match[0][1] == "N" else "mn?"
        return _SPELLINGS.get(own, own if re.fullmatch(_WORD, own) else match[0])

    unit = re.sub(r"(?i)^g'?s$", "g", unit.replace("°", "deg").rstrip("."))
    unit = re.sub(r"(?i)^([cm]?m|ft|in)p?s(?:2|s|\^?-2)$", r"\1/s^2", unit)
    unit = re.sub(r"(?i)^([cm]?m|ft|in)s\^?-1$", r"\1/s", unit)
    unit = re.sub(r"(?i)[ _.](?=[a-z]+\^?-\d)", " ", re.sub(r"/\(([\w^]+)\)", r"/\1", unit))
    return re.sub(r"[^\W\d_]+", word, re.sub(r"(?i)[ _]per[ _]|_", "/", unit))


def _among_words(heading: str) -> list[re.Match[str]]:
    found = []
    for match in _AMONG_WORDS.finditer(heading):
        word, last = match[1], not heading[match.end() :].strip(" .:)]")
        if len(word) == 1 and word.isalpha():
            counts = last and word not in _WRONG_CASE
        else:
            is_label = word.lower() in _PLAIN_WORDS or _AMOUNT.search(heading, 0, match.start())
            counts = not _LABEL.fullmatch(word) and (last or not is_label)
        if counts:
            found.append(match)
    return found or list(filter(None, [_GLUED.fullmatch(heading)]))


def _after_a_name(heading: str) -> list[re.Match[str]]:
    found = filter(None, (pattern.search(heading) for pattern in _AFTER_NAMES))
    return [match for match in found if not _AMOUNT.search(heading, 0, match.start(1))][:1]


def _doubtful_unit(heading: str) -> str | None:
    match = _DOUBTFUL.search(heading)
    return match and (match[1] or match[2])


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name, and the unit if there is one: "Load (kN)", "LOAD_KN", "F / kN", "loadKn"."""
    text = unicodedata.normalize("NFKC", re.sub(r"10(?=[⁻²³⁴⁵⁶])", "10^", heading))
    text = _PARTED.sub(r"\1", text.replace("−", "-"))
    text, announced = _PREPOSITION.subn(r"\1 in ", text)
    if _INCHES_TWICE.match(text):
        return heading, "in_in?"
    brackets = list(_BRACKETS.finditer(text))
    bare = _BRACKETS.sub(lambda match: " " * len(match[0]), text)
    found = [match for match in brackets if _LIKELY.fullmatch(match[1])][-1:]
    # Brackets that hold no likely unit may hold a rare one, or one with a multiplier.
    found = found or _among_words(bare) or brackets[-1:] or _after_a_name(text)
    multiplier = _MULTIPLIER.search(text)
    if not found:
        doubt = "in" if announced else _doubtful_unit(text)
        return heading, f"{doubt}?" if doubt else multiplier[0] if multiplier else None
    start, end = found[-1].span(0 if found[-1].re is _BRACKETS else 1)
    name = re.sub(r"(?i)[ _]in$", "", (text[:start] + text[end:]).strip(" _/,:;.|-=(["))
    units = list(dict.fromkeys(_spelt(match[1]) for match in found))
    if multiplier and multiplier[0] not in found[-1][1]:
        units.insert(0, multiplier[0])
    return name, None if " ".join(units).lower() in _NO_UNIT else ", ".join(units)
