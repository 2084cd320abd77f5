"""`omniprice serve`."""

import gc
import os
import signal
import socket
from ipaddress import ip_address

import structlog
import uvicorn

from storage.errors import SetupError
from worker.logs import configure_logging
from worker.signals import STOP_SIGNALS

log = structlog.get_logger()


def run_gateway(host: str, port: int) -> None:
    gc.disable()  # a fifth of the start would go on walking what is being imported
    from service.app import create_app
    from service.gateway import Gateway
    from service.settings import GatewaySettings

    settings = GatewaySettings.load()
    configure_logging(settings.log_level, settings.log_format)
    listener = _listen(host, port, anywhere=bool(settings.api_keys) or settings.allow_unauthenticated)
    os.environ["PYTHONSAFEPATH"] = "1"  # or anyio would start its processes with the working directory on the path
    gateway = Gateway(settings)
    if settings.broker_url is None:
        gateway.database.migrate()
    config = uvicorn.Config(
        create_app(gateway),
        log_config=None,
        access_log=False,
        proxy_headers=False,  # our own middleware reads them, with the host and the prefix
        server_header=False,
        ws="none",
        lifespan="off",
        timeout_keep_alive=75,  # longer than a load balancer's, so that it never reuses a closed connection
        timeout_graceful_shutdown=5,
    )
    gc.freeze()  # or each full collection, which stalls every request, would walk all that was imported
    gc.enable()
    address = f"[{host}]" if ":" in host else host
    database = gateway.database.engine.url.set(query={}).render_as_string(hide_password=True)
    log.info("serving", url=f"http://{address}:{listener.getsockname()[1]}", database=database)
    server = uvicorn.Server(config)
    for number in STOP_SIGNALS:  # uvicorn raises the signal again once it has stopped
        signal.signal(number, server.handle_exit)
    gateway.start()
    try:
        server.run([listener])
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C does not wait
        gateway.stop()


def _listen(host: str, port: int, anywhere: bool) -> socket.socket:
    try:
        # Sorted, a name with both kinds of address gives its IPv4 one.
        family, _, _, _, address = min(socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM))
        if not (anywhere or ip_address(address[0]).is_loopback):
            raise SetupError(
                f"Refusing to listen on {host} without API keys: anyone who can reach it could read and delete "
                "every plan. Set OMNIPRICE_API_KEYS, or, if something else guards the port, "
                "OMNIPRICE_ALLOW_UNAUTHENTICATED=true."
            )
        return socket.create_server(address, family=family, backlog=2_048)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --host or --port.") from None
