"""Gives each request an id, the common headers and a line in the log. What nobody caught becomes a problem document."""

import re
import secrets
import time

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.problems import Refusal

log = structlog.get_logger()

_CALLERS_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_INTERNAL_ERROR = Refusal(500, "internal_error", "The service met an error. Its log has more under this request_id.")


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _CALLERS_ID.fullmatch(offered) else secrets.token_hex(8)
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(request_id=request_id)
        began, status = time.monotonic(), None

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                headers.update({"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"})
                headers.setdefault("Cache-Control", "no-store")
                # JSON is always UTF-8, but Windows PowerShell 5 reads it as Latin-1 unless it is told.
                if headers.get("content-type", "").endswith("json"):
                    headers["content-type"] += "; charset=utf-8"
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception:
            log.exception("request_failed")
            if status is None:
                await _INTERNAL_ERROR.response()(scope, receive, send_with_headers)
        # Neither the query nor any header is logged: a caller may have put a key there.
        seconds = round(time.monotonic() - began, 4)
        log.info("request", method=scope["method"], path=scope["path"][:200], status=status, seconds=seconds)
