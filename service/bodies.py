"""A request's bytes, sent as the body or as an upload, and never more of them than the limit."""

from collections.abc import AsyncGenerator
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


def documented_body(json_schema: dict[str, Any], *file_types: str, examples: object = None) -> dict[str, Any]:
    """A route's `openapi_extra`, since FastAPI does not see a body that is read as a `Body`."""
    content: dict[str, Any] = {"application/json": {"schema": json_schema}} | dict.fromkeys(file_types, BINARY)
    if examples:
        content["application/json"]["examples"] = examples
    if file_types:
        file = {**BINARY["schema"], "description": "A file in any of the other formats."}
        upload = {"type": "object", "properties": {"file": file}, "required": ["file"]}
        content["multipart/form-data"] = {"schema": upload}
    return {"requestBody": {"required": True, "content": content}}


async def _payload(request: Request, gateway: TheGateway) -> Payload:
    limit, content_type = gateway.settings.max_body_bytes, request.headers.get("content-type")
    chunks = _capped(request, limit)
    if content_type and content_type.lower().startswith("multipart/form-data"):
        content, content_type = await _uploaded_file(request, chunks, limit)
    else:  # whatever it is called: `curl -d` says that JSON is a form
        content = b"".join([chunk async for chunk in chunks])
    return Payload(content, content_type, request.headers.get("content-encoding"), limit)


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


async def _uploaded_file(request: Request, chunks: AsyncGenerator[bytes, None], limit: int) -> tuple[bytes, str | None]:
    parser = MultiPartParser(request.headers, chunks, max_files=10, max_fields=10, max_part_size=limit)
    parser.spool_max_size = limit  # so that no disk is needed
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError, UnicodeError) as error:
        raise Refusal(400, "bad_request", f"The upload is not valid multipart/form-data: {error}") from None
    try:
        match [part for _name, part in form.multi_items()]:
            case [UploadFile() as file]:
                return await file.read(), file.content_type
            case [str() as text]:
                return text.encode(errors="replace"), None
        # A second part could be a setting that its sender believes to apply.
        raise interchange.Unreadable("An upload must have exactly one part: send the file, and no other field.")
    finally:
        await form.close()


Body = Annotated[Payload, Depends(_payload)]
