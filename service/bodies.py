"""A request's bytes, sent as the body or as an upload, and never more of them than the limit."""

from collections.abc import AsyncGenerator
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

import interchange
from service.conversions.incoming import Payload
from service.gateway import TheGateway
from service.problems import Refusal

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
BINARY = {"schema": {"type": "string", "format": "binary"}}
_FURTHER_PARTS = {"request", "costs"}  # of a season


def documented_body(
    json_schema: dict[str, Any], *file_types: str, examples: object = None, other_parts: dict[str, Any] | None = None
) -> dict[str, Any]:
    """A route's `openapi_extra`, since FastAPI does not see a body that is read as a `Body`."""
    content: dict[str, Any] = {"application/json": {"schema": json_schema}} | dict.fromkeys(file_types, BINARY)
    if examples:
        content["application/json"]["examples"] = examples
    if file_types:
        file = {**BINARY["schema"], "description": "A file in any of the other formats."}
        upload = {"type": "object", "properties": {"file": file, **(other_parts or {})}, "required": ["file"]}
        content["multipart/form-data"] = {"schema": upload}
    return {"requestBody": {"required": True, "content": content}}


async def _payload(request: Request, gateway: TheGateway) -> Payload:
    return _only(await _parts(request, gateway.settings.max_body_bytes))


async def _export(request: Request, gateway: TheGateway) -> Payload:
    return _only(await _parts(request, gateway.settings.export_limit))


def _only(parts: list[tuple[str, Payload]]) -> Payload:
    if len(parts) != 1:  # a second part could be a setting that its sender believes to apply
        raise interchange.Unreadable("An upload must have exactly one part: send the file, and no other field.")
    return parts[0][1]


async def _season_parts(request: Request, gateway: TheGateway) -> dict[str, Payload]:
    parts = await _parts(request, gateway.settings.export_limit)
    named = dict(parts) if len(parts) != 1 else {"file": parts[0][1]}
    if len(named) == len(parts) and named.keys() - _FURTHER_PARTS == {"file"}:
        small = gateway.settings.max_body_bytes
        return {name: part if name == "file" else replace(part, max_bytes=small) for name, part in named.items()}
    raise interchange.Unreadable(
        "An upload has the part 'file', and may have 'request' or 'costs': put all else in the query."
    )


async def _further_parts(request: Request, gateway: TheGateway) -> dict[str, Payload]:
    parts = [(name, part) for name, part in await _parts(request, gateway.settings.max_body_bytes) if part.content]
    if len(named := dict(parts)) == len(parts) and named.keys() <= _FURTHER_PARTS:
        return named
    raise interchange.Unreadable("The file is stored: send no body, or an upload with the part 'request' or 'costs'.")


async def _parts(request: Request, limit: int) -> list[tuple[str, Payload]]:
    """By name. A body that is not an upload is one part."""
    content_type, chunks = request.headers.get("content-type"), _capped(request, limit)
    if content_type and content_type.lower().startswith("multipart/form-data"):
        parts = await _uploaded(request, chunks, limit)
    else:  # whatever it is called: `curl -d` says that JSON is a form
        parts = [("file", b"".join([chunk async for chunk in chunks]), content_type)]
    encoding = request.headers.get("content-encoding")
    return [(name, Payload(content, media_type, encoding, limit)) for name, content, media_type in parts]


async def _capped(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    too_large = interchange.TooLarge(f"The body is larger than the limit of {limit:,} bytes: send less at a time.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        yield chunk


async def _uploaded(
    request: Request, chunks: AsyncGenerator[bytes, None], limit: int
) -> list[tuple[str, bytes, str | None]]:
    parser = MultiPartParser(request.headers, chunks, max_files=10, max_fields=10, max_part_size=limit)
    parser.spool_max_size = limit  # so that no disk is needed
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError, UnicodeError) as error:
        raise Refusal(400, "bad_request", f"The upload is not valid multipart/form-data: {error}") from None
    try:
        return [
            (name, await part.read(), part.content_type)
            if isinstance(part, UploadFile)
            else (name, part.encode(errors="replace"), None)
            for name, part in form.multi_items()
        ]
    finally:
        await form.close()


Body = Annotated[Payload, Depends(_payload)]
Export = Annotated[Payload, Depends(_export)]
SeasonBody = Annotated[dict[str, Payload], Depends(_season_parts)]
FurtherParts = Annotated[dict[str, Payload], Depends(_further_parts)]
