"""The settings that the gateway and the workers share. docs/operations.md explains each."""

import re
from pathlib import Path
from typing import Literal, Self

import platformdirs
import sqlalchemy as sa
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from storage.database import TIMEOUT_SECONDS, Database
from storage.errors import SetupError

_UNKNOWN_CERT_REQS = re.compile("[?&]ssl_cert_reqs=(?!(required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)|)(&|$))")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="OMNIPRICE_", env_ignore_empty=True, allow_inf_nan=False, frozen=True)

    database_url: SecretStr | None = None
    database_timeout_seconds: float = Field(default=TIMEOUT_SECONDS, ge=1, le=3_600)
    broker_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("omniprice", appauthor=False))
    concurrency: int | None = Field(default=None, ge=1, le=256)
    lease_seconds: float = Field(default=20, ge=1, le=3_600)
    max_attempts: int = Field(default=3, ge=1)
    max_running_jobs: int | None = Field(default=None, ge=1)
    overrun_seconds: float = Field(default=15, ge=0)
    shutdown_grace_seconds: float = Field(default=5, ge=0)
    max_solver_memory_mb: int | None = Field(default=None, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("broker_url")
    @classmethod
    def _is_redis(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("must be a Redis URL, such as redis://localhost:6379/0")
        if url and _UNKNOWN_CERT_REQS.search(url.get_secret_value()):
            raise ValueError("ssl_cert_reqs must be required or none")
        return url

    @classmethod
    def load(cls) -> Self:
        """From the environment. A fault names the setting but never its value, which may be a secret."""
        try:
            return cls()
        except ValidationError as error:
            faults = [
                "".join(f"OMNIPRICE_{str(name).upper()}: " for name in fault["loc"][:1])
                + fault["msg"].removeprefix("Value error, ")
                for fault in error.errors()
            ]
            raise SetupError("\n".join(faults)) from None

    @property
    def poll_seconds(self) -> float:
        """How often the tables are read for what no message has announced."""
        return min(1.0, self.lease_seconds / 5)

    def open_database(self) -> Database:
        if self.database_url:
            return Database(self.database_url.get_secret_value(), self.database_timeout_seconds)
        folder = self.data_dir.expanduser()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise SetupError(f"Cannot create {folder} ({error.strerror}): set OMNIPRICE_DATA_DIR.") from None
        return Database(sa.URL.create("sqlite", database=str(folder / "omniprice.db")))
