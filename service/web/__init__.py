"""The planner's page: static files that use the public API, and the two routes in `previews`."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from interchange.printouts.style import STYLE_SOURCE
from solver_core.schema import PortfolioRequest, Request
from solver_core.schema.fields import declarations
from solver_core.studies import StudyRequest

_HERE = Path(__file__).parent
_HEADERS = {
    # A sheet that the page opens for printing inherits this policy.
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; font-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # file names carry no version, so a browser must ask again after an upgrade
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def install(app: FastAPI) -> None:
    """Serve the page at `/` and its files under `/assets`. They hold no tenant's data, so they need no key."""
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)  # Windows' registry may say text/plain, which browsers refuse

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_HERE / "index.html", headers=_HEADERS)

    @app.get("/assets/fields.json", include_in_schema=False)
    async def fields() -> JSONResponse:
        declared = declarations(PortfolioRequest) | declarations(StudyRequest) | declarations(Request)
        # A product's fields are those of a request.
        own = {path: vars(field) for path, field in declared.items() if not path.startswith("products.")}
        return JSONResponse(own, headers=_HEADERS)

    app.mount("/assets/examples", _Assets(directory=_examples()))
    app.mount("/assets", _Assets(directory=_HERE / "static"))


def _examples() -> Path:
    """A wheel carries the examples inside this package. A checkout has them at its root."""
    packaged = _HERE / "examples"
    return packaged if packaged.is_dir() else _HERE.parents[1] / "examples"
