"""Puts a request to Prefect again when its database was busy.

Prefect answers 503 if another write comes between a transaction's read and its write. Its Python client then waits
seconds to ask again, and a form in the browser is not sent again at all.
"""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

PAUSES_SECONDS = tuple(0.02 * turn for turn in range(1, 16))


class Replay:
    def __init__(self, prefect: ASGIApp) -> None:
        self._prefect = prefect

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._prefect(scope, receive, send)
        heard: list[Message] = []
        for pause in PAUSES_SECONDS:
            if not await self._is_busy(dict(scope), from_the_start(heard, receive), send):
                return None
            await asyncio.sleep(pause)
        return await self._prefect(scope, from_the_start(heard, receive), send)

    async def _is_busy(self, scope: Scope, receive: Receive, send: Send) -> bool:
        """Any other answer is passed on."""
        is_busy = False

        async def send_unless_busy(message: Message) -> None:
            nonlocal is_busy
            is_busy = is_busy or message.get("status") == 503
            if not is_busy:
                await send(message)

        try:
            await self._prefect(scope, receive, send_unless_busy)
        except Exception:  # Starlette raises the error again once it has answered.
            if not is_busy:
                raise
        return is_busy


def from_the_start(heard: list[Message], receive: Receive) -> Receive:
    """Gives what was heard, then hears more into that list. A body that no one asks for stays unread."""
    again = list(heard)

    async def receive_again() -> Message:
        if again:
            return again.pop(0)
        heard.append(await receive())
        return heard[-1]

    return receive_again
