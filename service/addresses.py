"""The service's address as its caller sees it."""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Request


async def _base_url(request: Request) -> str:
    """Without a final slash. The proxy middleware has already put the public address in the request."""
    return f"{request.scope['scheme']}://{request.headers['host']}{request.scope['root_path']}"


async def _this_url(request: Request) -> str:
    """Its path stays encoded as it came, since it may hold a SKU."""
    path, query = (request.scope[part].decode("latin-1") for part in ("raw_path", "query_string"))
    prefix = request.scope["path"].removesuffix(unquote(path))  # what a proxy has stripped
    return f"{request.scope['scheme']}://{request.headers['host']}{prefix}{path}" + (query and f"?{query}")


BaseUrl = Annotated[str, Depends(_base_url)]
ThisUrl = Annotated[str, Depends(_this_url)]
