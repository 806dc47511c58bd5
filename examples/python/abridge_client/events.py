"""Updates from a daemon's server-sent events."""

import json
import logging
import time
from collections.abc import Iterable, Iterator
from http.client import HTTPException
from ssl import SSLContext
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

from .fold import Fold, GapError
from .summary import Summary

log = logging.getLogger(__name__)

SILENCE_SECONDS = 60  # the daemon writes at least every 15
RETRY_SECONDS = 1.0


def follow_events(
    url: str,
    summary: str,
    *,
    graph: str | None = None,
    token: str | None = None,
    tls: SSLContext | None = None,
) -> Iterator[Summary]:
    """Yield a summary's current state, and then each new state.

    A first connection that fails raises OSError. After that it connects again for ever, with a
    warning, unless the token is refused. A cluster's redirects are followed, with the token.
    """
    address = f"{url.rstrip('/')}/v1/summaries/{quote(summary, safe='')}/updates"
    if graph is not None:
        address += "?" + urlencode({"graph": graph})
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    fold = Fold()
    while True:
        try:
            request = Request(address, headers=headers)
            with urlopen(request, timeout=SILENCE_SECONDS, context=tls) as response:
                yield from _fold_events(fold, response)
            raise ConnectionError("the stream ended")
        except HTTPError as error:
            error.msg = error.read(1000).decode(errors="replace").strip() or error.msg
            if not fold.summaries or error.code == 401:
                raise
            log.warning("%s: %s; connecting again", address, error)
        except (OSError, HTTPException, GapError) as error:
            if not fold.summaries:
                raise
            log.warning("%s: %s; connecting again", address, error)
        time.sleep(RETRY_SECONDS)


def _fold_events(fold: Fold, lines: Iterable[bytes]) -> Iterator[Summary]:
    """Each event has one line of data, and counts only once the empty line after it has come."""
    fields: dict[bytes, bytes] = {}
    for line in lines:
        if line.strip():
            name, _, value = line.partition(b":")
            fields[name] = value.strip()
            continue
        event, data = fields.get(b"event"), fields.get(b"data", b"")
        fields = {}
        if event == b"document":
            yield fold.start_from(json.loads(data))
        elif event == b"update" and (summary := fold.add(data)):
            yield summary
