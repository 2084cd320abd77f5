"""The assumptions and warnings of a range's products, said once for all."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from solver_core.game.words import listing
from solver_core.schema.plan import Notice

_MOST_VERSIONS = 3  # of one kind of notice


def merged(by_sku: Mapping[str, Sequence[Notice]], most_versions: int = _MOST_VERSIONS) -> list[Notice]:
    """Of a kind that reads differently for many products, the first product's stands for all."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for sku, notices in by_sku.items():
        for notice in notices:
            kinds[notice.code][notice.marked()].append(sku)
    found = []
    for code, versions in kinds.items():
        others: list[str] = []
        if len(versions) > most_versions:
            concerned = dict.fromkeys(sku for skus in versions.values() for sku in skus)
            first = next(iter(concerned))
            versions = {text: skus for text, skus in versions.items() if first in skus}
            others = [sku for sku in concerned if not any(sku in skus for skus in versions.values())]
        texts = [
            text if len(set(skus)) == len(by_sku) else f"{listing(skus)}: {text}" for text, skus in versions.items()
        ]
        if others:
            texts[-1] += f" The like holds for {listing(others)}."
        found += [Notice(code=code, message=text) for text in texts]
    return found
