"""An Abaqus input file as a list of keywords, each with its parameters and data."""

import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dem.mesh.formats.source import AGAIN, Source, decoded
from dem.mesh.formats.text import Includes, text_blocks

# A keyword line goes on after a comma, if the next line starts with a parameter.
_STARRED = re.compile(rb"\n[ \t]*\*(\*.*|(?:.*,[ \t]*\n(?=[ \t]*[A-Za-z]))*.*)")
_FLAGS = ("generate", "internal", "unsorted")
_SECTION = ("elset", "section", "material")
# The keywords whose data are read, with their parameters. Either may be cut short in a file.
READ = {
    "node": ("nset", "input", "system"),
    "element": ("type", "elset", "input", "file", "offset", "solidelementnumbering"),
    "nset": ("nset", "elset", "instance", "input", *_FLAGS),
    "elset": ("elset", "instance", "input", *_FLAGS),
    "surface": ("name", "type", "internal", "combine", "crop", "trim", "property", "input"),
    "part": ("name",),
    "instance": ("name", "part", "instance", "library"),
    "system": (),
    "include": ("input", "password"),
    **dict.fromkeys(("solidsection", "beamsection", "beamgeneralsection"), _SECTION),
}
GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import")
_KEYWORDS = (*READ, *GENERATORS, "endpart", "endinstance")
_NUMERALS = b"0123456789+-.,eEdD \t\n"


@dataclass(eq=False)
class Card:
    keyword: str  # in full and in lower case, without spaces
    parameters: dict[str, str]  # likewise, but the values are as written
    title: str  # the keyword as written
    place: str  # for messages
    chunks: list[bytes] = field(default_factory=list)

    @property
    def data(self) -> bytes:
        return b"".join(self.chunks).strip()

    def rows(self) -> Iterator[list[str]]:
        lines = (decoded(line) for chunk in self.chunks for line in io.BytesIO(chunk))
        return (fields(line) for line in lines if line.strip())


def fields(line: str) -> list[str]:
    """What commas separate, unless they are in quotes."""
    parts = re.findall(r'(?:"[^"]*"|[^,])+', line) if '"' in line else line.split(",")
    return [part.replace('"', "").strip() for part in parts]


def in_full(source: Source, word: str, choices: Collection[str], place: str) -> str:
    """Abaqus takes the start of a word for it, if no other starts so."""
    found = [word] if word in choices else [one for one in choices if one.startswith(word)]
    if len(found) > 1 and word:
        raise source.error(f"{place}: '{word}' may stand for {' or '.join(found)}. Spell it out.")
    return found[0] if len(found) == 1 else word


def _card(source: Source, lines: bytes, place: str) -> Card:
    first, *more = lines.split(b"\n")
    while more and (b"=" in more[0] or _are_flags(decoded(more[0]))):
        first += more.pop(0)
    title, *rest = fields(decoded(first)) or [""]
    keyword, title = "".join(title.lower().split()), f"*{title[:40]}"
    place, parameters = f"{title} ({place})", {}
    keyword = in_full(source, keyword, _KEYWORDS, place)
    for key, _, value in (item.partition("=") for item in rest if item and keyword in READ):
        name = in_full(source, "".join(key.lower().split()), READ[keyword], place)
        if name not in READ[keyword] and keyword in ("node", "element", "nset", "elset"):
            raise source.error(f"{place}: has no parameter '{key[:40]}'. Mend it.")
        parameters[name] = value.strip()
    return Card(keyword, parameters, title, place, [b"\n" + line for line in more])  # a stray comma


def _are_flags(line: str) -> bool:
    words = [word.lower() for word in fields(line) if word]
    return all(len(word) > 2 and any(flag.startswith(word) for flag in _FLAGS) for word in words)


class _Deck:
    def __init__(self, source: Source) -> None:
        self.source, self.includes = source, Includes(source)
        self.cards, self.kinds = [Card("", {}, "", "")], set[str]()

    def _add_data(self, data: bytes) -> None:
        """Only what is read is kept, and nonsense is refused as it comes."""
        card = self.cards[-1]
        if not card.title and data.strip():
            raise self.source.error(f"it has text before any keyword, so it is no mesh. {AGAIN}")
        if card.keyword in ("node", "element") and (odd := data.translate(None, _NUMERALS)):
            at = data.find(odd[:1])
            row = decoded(data[data.rfind(b"\n", 0, at) + 1 : at + 60].partition(b"\n")[0])
            raise self.source.error(f"{card.place}: '{row[:60]}' is not a row of numbers. Mend it.")
        spaced = card.keyword == "node" and b"," not in data and re.search(rb"\S+[ \t]+\S.*", data)
        if spaced:
            found = f"'{decoded(spaced[0][:60])}' has no commas"
            raise self.source.error(f"{card.place}: {found}. Put one between its numbers.")
        if card.keyword in READ and data:
            card.chunks.append(data)

    def read(self, chain: list[Path]) -> None:
        """Add the cards of the last file of the chain, which each one before it includes."""
        source, line = self.source, 0
        for text in text_blocks(source, chain[-1]):
            place = counted = 0
            for match in _STARRED.finditer(text) if b"*" in text else ():
                self._add_data(text[place : match.start()])
                place = match.end()
                if match[1].startswith(b"*"):
                    continue
                line, counted = line + text.count(b"\n", counted, match.start(1)), match.start(1)
                where = f"line {line}" + (f" of {chain[-1].name}" if chain[1:] else "")
                card = _card(source, match[1], where)
                self.kinds.add(card.keyword)
                source.limit(len(self.kinds), "kinds of keyword", source.MOST_KINDS)
                source.limit(len(self.cards), "keywords", source.MOST_KEYWORDS)
                if card.keyword != "include":
                    self.cards.append(card)
                if card.keyword == "include" or "input" in card.parameters:
                    name = card.parameters.get("input", "")
                    self.read(self.includes.find(name, chain, card.place))
            self._add_data(text[place:])
            line += text.count(b"\n", counted)


def read_cards(source: Source) -> list[Card]:
    deck = _Deck(source)
    deck.read([source.file])
    return deck.cards[1:]
