"""The gateway's settings, beside those that it shares with the workers. docs/operations.md explains each."""

import base64
import re
from ipaddress import ip_network
from typing import Annotated, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, IPvAnyNetwork, field_validator, model_validator
from pydantic_settings import NoDecode

from interchange.limits import MAX_BYTES, MAX_EXPORT_BYTES
from worker.settings import Settings

_TENANT = r"[\w.@-]{1,64}"
_LOOPBACK = (ip_network("127.0.0.0/8"), ip_network("::1"))
_PAUSES = (2, 10, 60, 300, 1_800, 7_200, 18_000, 36_000, 86_400)


def _split(value: object) -> object:
    return [entry.strip() for entry in value.split(",") if entry.strip()] if isinstance(value, str) else value


class Secret(NamedTuple):
    tenant: str | None  # None stands for every tenant without an entry of its own
    value: bytes


CommaSeparated = BeforeValidator(_split)
Pause = Annotated[float, Field(ge=0, le=1e7)]


class GatewaySettings(Settings):
    api_keys: Annotated[tuple[Secret, ...], NoDecode] = Field(default=(), repr=False)
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, CommaSeparated] = ()
    public_url: str | None = None
    trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode, CommaSeparated] = _LOOPBACK
    max_body_bytes: int = Field(default=MAX_BYTES, ge=1_000)
    max_export_bytes: int | None = Field(default=None, ge=1_000)
    max_queued_jobs: int = Field(default=10_000, ge=1)
    max_time_limit_seconds: float | None = Field(default=None, gt=0)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    webhook_hosts: Annotated[tuple[str, ...], NoDecode, CommaSeparated] = ()
    webhook_secret: Annotated[tuple[Secret, ...], NoDecode] = Field(default=(), repr=False)
    webhook_retry_seconds: Annotated[tuple[Pause, ...], NoDecode, CommaSeparated] = _PAUSES

    @property
    def export_limit(self) -> int:
        """An operator who has lowered the limit on bodies means that for exports too."""
        is_lowered = self.max_body_bytes < MAX_BYTES
        return self.max_export_bytes or (
            self.max_body_bytes if is_lowered else max(self.max_body_bytes, MAX_EXPORT_BYTES)
        )

    @field_validator("api_keys", mode="before")
    @classmethod
    def _read_keys(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        tenant_of: dict[str, str] = {}
        # Strictly, so that a slip cannot leave the server without keys.
        for place, entry in enumerate(value.strip().removesuffix(",").split(","), start=1):
            if not (match := re.fullmatch(rf"\s*({_TENANT})\s*:\s*([!-~]+)\s*", entry)):
                raise ValueError(f"entry {place} is not tenant:key, with a key in ASCII and without spaces")
            if tenant_of.setdefault(match[2], match[1]) != match[1]:
                raise ValueError(f"entry {place} repeats another tenant's key")
        return [Secret(tenant, key.encode()) for key, tenant in tenant_of.items()]

    @field_validator("webhook_secret", mode="before")
    @classmethod
    def _read_secrets(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        secrets = []
        for entry in value.split(","):
            match = re.fullmatch(rf"\s*(?:({_TENANT}):)?(?:whsec_)?([A-Za-z0-9+/]{{22,}})=*\s*", entry)
            if not match or len(match[2]) % 4 == 1:
                raise ValueError("must be whsec_ and base64, such as that of `openssl rand -base64 32`")
            secrets.append(Secret(match[1], base64.b64decode(match[2] + "==")))
        return secrets

    @field_validator("allowed_hosts", "webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if any(re.search(r"[/*@\s]", host) for host in hosts):
            raise ValueError("must list hosts, such as erp.example or erp.example:8443, not URLs or patterns")
        return tuple(host.lower() for host in hosts)

    @field_validator("public_url")
    @classmethod
    def _is_base_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"[^!-~]|[?#@%]", url):
            raise ValueError("must be a URL such as https://erp.example/pricing")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _can_sign(self) -> Self:
        if self.webhook_hosts and not self.webhook_secret:
            raise ValueError("OMNIPRICE_WEBHOOK_HOSTS needs OMNIPRICE_WEBHOOK_SECRET, to sign the events.")
        return self
