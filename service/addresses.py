"""The service's address as its caller sees it."""

from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request


async def _base_url(request: Request) -> str:
    """Without a final slash. The proxy middleware has already put the public address in the request."""
    return f"{request.scope['scheme']}://{request.headers['host']}{request.scope['root_path']}"


async def _this_url(request: Request) -> str:
    """The path is quoted again, since it may hold a SKU."""
    query = request.scope["query_string"].decode("latin-1")
    path = quote(request.scope["path"]) + (query and f"?{query}")
    return f"{request.scope['scheme']}://{request.headers['host']}{path}"


BaseUrl = Annotated[str, Depends(_base_url)]
ThisUrl = Annotated[str, Depends(_this_url)]
