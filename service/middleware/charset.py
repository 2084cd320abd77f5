"""Declares that JSON is UTF-8. It always is, but Windows PowerShell 5 reads it as Latin-1 unless it is told."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class JsonCharset:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_charset(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").endswith("json"):
                    headers["content-type"] += "; charset=utf-8"
            await send(message)

        await self._app(scope, receive, send_with_charset)
