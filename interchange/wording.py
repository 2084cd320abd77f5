"""The solver's messages as a planner reads them: the form's names for the API's paths, and the periods' own labels.

The page does the same in `lib/labels.js`, from the same `labels.json`. A test holds the two to each other.
"""

import json
import re
from pathlib import Path

from solver_core.schema import Instance

LABELS_FILE = Path(__file__).with_name("labels.json")
_LABELS = json.loads(LABELS_FILE.read_text(encoding="utf-8"))
_FIELDS: dict[str, str] = _LABELS["fields"]
_PHRASES: dict[str, str] = _LABELS["phrases"]

_SPAN = r"\d+(?:–\d+)?"
_PARTS = re.compile(
    r"(?<!\w)'[^']*'(?!\w)"  # quoted text is the user's own
    rf"|(?<!\w)(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})(?!\w)"
    rf"|\b(?P<periods>[Pp]eriod \d+|[Pp]eriods {_SPAN}(?:, {_SPAN})*(?: and {_SPAN}(?: more)?)?)\b"
    r"|\b(?P<path>[a-z]+(?:_[a-z]+|\[\d+\]|\.\*|\.[a-z]+)+)(?!\w)",
    re.ASCII,
)


def label_of(path: str) -> str | None:
    """The name of the longest end of the path that has one, so a retailer's own term is named like the contract's."""
    steps = re.findall("[a-z_]+", path)
    return next(filter(None, (_FIELDS.get(".".join(steps[start:])) for start in range(len(steps)))), None)


def in_plain_words(message: str, instance: Instance) -> str:
    labels = [period.label for period in instance.periods or []]
    own = {*labels, *(zone.id for zone in instance.zones), *(each.id for each in instance.retailers or [])}

    def reword(found: re.Match[str]) -> str:
        text = found[0]
        if found["phrase"]:
            return _PHRASES[text]
        if text in own:
            return text
        if found["periods"]:
            return _periods(text, labels)
        label = found["path"] and label_of(text)
        return f"“{label}”{_owner(text, instance)}" if label else text

    for number, label in enumerate(labels, 1):  # some messages give both
        message = message.replace(f"period {number} ({label})", f"period {number}")
    return _PARTS.sub(reword, message)


def _owner(path: str, instance: Instance) -> str:
    retailers = instance.retailers or []
    if (zone := re.search(r"zones\[(\d+)\]", path)) and int(zone[1]) < len(instance.zones):
        return f" of zone {instance.zones[int(zone[1])].id}"
    if (retailer := re.search(r"retailers\[(\d+)\]", path)) and len(retailers) > max(int(retailer[1]), 1):
        return f" of {retailers[int(retailer[1])].id}"
    return ""


def _periods(text: str, labels: list[str | None]) -> str:
    """A label without a letter, such as a week's number, needs the word "period" before it to read as one."""
    word, listed = text.split(" ", 1)
    number = re.compile(r"\d+\b(?! more)")
    names = {
        found: labels[int(found) - 1] if 0 < int(found) <= len(labels) else None for found in number.findall(listed)
    }
    if not any(names.values()):
        return text
    named = number.sub(lambda found: names[found[0]] or f"period {found[0]}", listed.replace("–", " to "))
    return named if any(letter.isalpha() for name in names.values() for letter in name or "") else f"{word} {named}"
