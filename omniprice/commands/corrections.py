"""The options that correct how a file of sales is read, which `season`, `fit` and `replan` share."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from solver_core.estimation.reading import Reading, ReadingOptions

Read = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="Correct the file's reading, as in skip_rows=7 or date_order=dmy."),
]
Corrections = Annotated[
    Path | None,
    typer.Option(dir_okay=False, help="A JSON file that keeps corrections for the next file with the same headings."),
]


def reading_options(params: Mapping[str, Any], preview: Callable[["ReadingOptions"], "Reading"]) -> dict[str, Any]:
    """From a command's parameters, over those that were kept for these headings. `preview` reads the file."""
    from solver_core.estimation.reading import ReadingOptions

    pairs = [(name, value) for name in ("columns", "where", "controls") for value in _listed(params.get(name))]
    pairs += [("decimal_mark", mark)] if (mark := params.get("decimal_mark")) else []
    for item in params["read"] or ():
        name, _, value = item.partition("=")
        if (name := name.strip().replace("-", "_")) not in ReadingOptions.model_fields or not value:
            raise typer.BadParameter(f"--read takes NAME=VALUE, for {', '.join(ReadingOptions.model_fields)}.")
        pairs.append((name, value))
    options = ReadingOptions.of(pairs)
    if params["corrections"]:
        path = Path(params["corrections"])
        kept, key = _kept_in(path), preview(options).headings_key
        earlier = [(name, value) for name, values in kept.get(key, {}).items() for value in values]
        options = ReadingOptions.of([*_not_overruled(earlier, pairs), *pairs])
        if not (reading := preview(options)).errors:
            path.write_text(json.dumps(kept | {key: reading.corrections}, indent=2), encoding="utf-8")
    return options.model_dump(exclude_defaults=True)


def _listed(given: str | list[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _kept_in(path: Path) -> dict[str, dict[str, list[str]]]:
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(dict[str, dict[str, list[str]]]).validate_json(path.read_bytes() if path.exists() else b"{}")
    except ValidationError:
        raise typer.BadParameter("--corrections names a file that holds something else: name a new one.") from None


def _not_overruled(earlier: list[tuple[str, str]], given: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A role or a column that is named again has its new meaning."""
    items = (item for name, value in given if name == "columns" for item in value.split(","))
    named = {part.strip() for item in items for part in item.split(":")} - {"", "ignore", "control"}
    return [(name, value) for name, value in earlier if name != "columns" or named.isdisjoint(value.split(":"))]
