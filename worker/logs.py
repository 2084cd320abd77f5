"""Structured logs on standard error: JSON for machines, or text on a terminal."""

import logging
import sys

import structlog
from structlog.dev import ConsoleRenderer
from structlog.typing import Processor

# httpx would log callback URLs, which may hold a token. The others repeat what our own events say.
_TALKATIVE = ("httpx", "httpcore", "celery", "kombu", "alembic", "uvicorn", "python_multipart")


def configure_logging(level: str, format: str | None) -> None:
    as_text = format == "text" if format else sys.stderr.isatty()
    renderer = ConsoleRenderer(colors=sys.stderr.isatty()) if as_text else structlog.processors.JSONRenderer()
    details: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,  # a plain traceback: local variables may hold keys
    ]
    structlog.configure(
        processors=[*details, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(level),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(foreign_pre_chain=details, processor=renderer))
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    logging.captureWarnings(True)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
