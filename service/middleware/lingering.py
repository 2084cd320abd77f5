"""Letting a caller finish sending a body that was refused unread.

Many clients send all of a body before they read. If the connection closed under them, they would see a reset in place
of the answer, and try again.
"""

import anyio
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECONDS, _IDLE_SECONDS = 30.0, 2.0


class LingeringClose:
    """The answer goes out at once. Only its end waits, while the rest of the body is read and dropped."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            return await self._app(scope, receive, send)
        has_more = True

        async def noting_the_end() -> Message:
            nonlocal has_more
            message = await receive()
            has_more = message.get("more_body", False)
            return message

        async def send_then_drain(message: Message) -> None:
            if message["type"] != "http.response.body" or message.get("more_body") or not has_more:
                return await send(message)
            await send({**message, "more_body": True})
            give_up = anyio.current_time() + _SECONDS
            with anyio.CancelScope() as waiting:
                while has_more:
                    waiting.deadline = min(anyio.current_time() + _IDLE_SECONDS, give_up)
                    await noting_the_end()
            return await send({"type": "http.response.body"})

        return await self._app(scope, noting_the_end, send_then_drain)
