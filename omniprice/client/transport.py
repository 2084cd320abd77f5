"""HTTP calls that outlast a server's bad moment. Each of them is safe to repeat."""

import email.utils
import itertools
import math
import random
import time
from datetime import UTC, datetime
from typing import Any

import httpx

from omniprice.client.errors import OmnipriceError, Unreachable, error_for

FIRST_PAUSE = 0.25
LONGEST_PAUSE = 5.0
_PASSING = (408, 429, 502, 503, 504)


class Transport:
    def __init__(self, url: str, api_key: str | None, retry_for: float) -> None:
        self.retry_for = retry_for
        self._http = httpx.Client(base_url=_checked_url(url), headers=_credentials(api_key))
        self._address = str(self._http.base_url.copy_with(userinfo=b"")).rstrip("/")

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, *, deadline: float = math.inf, **request: Any) -> httpx.Response:
        """A successful answer. Retries end after `retry_for` seconds, or at `deadline` on the monotonic clock."""
        give_up = min(time.monotonic() + self.retry_for, deadline)
        for attempt in itertools.count():
            error: OmnipriceError
            pause = back_off(attempt)
            try:
                response = self._http.request(method, path, timeout=_timeout(deadline), **request)
            except httpx.RequestError as failure:
                error = Unreachable(f"Cannot reach {self._address}: {failure or type(failure).__name__}")
            else:
                if response.is_success:
                    return response
                error = error_for(response.status_code, _problem_in(response))
                if response.status_code not in _PASSING:
                    break
                pause = max(retry_after(response) or 0, pause)
            if time.monotonic() + pause > give_up:
                break
            time.sleep(pause)
        raise error


def back_off(attempt: int) -> float:
    """Doubles up to a bound. The jitter keeps many clients from coming back together."""
    return min(FIRST_PAUSE * 2.0 ** min(attempt, 10), LONGEST_PAUSE) * random.uniform(0.5, 1)


def retry_after(response: httpx.Response) -> float | None:
    """The seconds that the header asks for, as a number or as a date."""
    header = response.headers.get("Retry-After", "").strip()
    try:
        if header.replace(".", "", 1).isdecimal():
            return float(header)
        moment = email.utils.parsedate_to_datetime(header)
    except ValueError:
        return None
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0.0)


def _timeout(deadline: float) -> httpx.Timeout:
    seconds = min(max(deadline - time.monotonic(), 2.0), 120.0)
    return httpx.Timeout(seconds, connect=min(seconds, 10.0))


def _problem_in(response: httpx.Response) -> dict[str, Any]:
    """A proxy's error page is no problem document, so one is made up for it."""
    try:
        if isinstance(document := response.json(), dict):
            return document
    except ValueError:
        pass
    detail = f"The server answered {response.status_code} {response.reason_phrase}."
    if response.has_redirect_location:
        detail += f" It points to {response.headers['Location']}: use that server's address."
    return {"status": response.status_code, "title": response.reason_phrase, "detail": detail}


def _checked_url(url: str) -> httpx.URL:
    try:
        if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host:
            return parsed
    except httpx.InvalidURL:
        pass
    raise ValueError("The server's URL must begin with http:// or https://, as in http://127.0.0.1:8000.")


def _credentials(api_key: str | None) -> dict[str, str]:
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):  # httpx would refuse it too, but with the key in its message
        raise ValueError("The API key has characters that a header cannot carry: check how it was copied.")
    return {"X-API-Key": key} if key else {}
