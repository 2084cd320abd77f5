"""Writing measured figures into the docs."""

import re
from collections.abc import Iterable, Sequence


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(header), *(" | ".join(row) for row in rows)]
    return "\n".join([f"| {lines[0]} |", "|---" * len(header) + "|", *(f"| {line} |" for line in lines[1:])])


def with_blocks(page: str, blocks: dict[str, str]) -> str:
    """The page with what lies between each <!-- name --> and <!-- end --> replaced, for the names given."""
    return re.sub(
        r"<!-- (.+?) -->\n(?s:.*?)<!-- end -->",
        lambda block: f"<!-- {block[1]} -->\n\n{blocks[block[1]]}\n\n<!-- end -->" if block[1] in blocks else block[0],
        page,
    )
