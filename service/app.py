"""Puts the gateway together."""

from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from service import openapi, problems, web
from service.gateway import Gateway
from service.middleware.lingering import LingeringClose
from service.middleware.local_only import LocalOnly
from service.middleware.proxies import PublicAddress
from service.middleware.request_log import RequestLog
from service.queries import check_query
from service.routes import (
    demand_fits,
    documents,
    health,
    jobs,
    metrics,
    portfolios,
    readings,
    replans,
    seasons,
    studies,
    templates,
)
from service.tenants import authenticate
from service.web import previews

_BEHIND_THE_KEY = (
    jobs,
    replans,
    portfolios,
    documents,
    studies,
    seasons,
    readings,
    demand_fits,
    templates,
    metrics,
    previews,
)


def create_app(gateway: Gateway) -> FastAPI:
    app = FastAPIOffline(
        title="omniprice",
        version=version("omniprice"),
        description=openapi.DESCRIPTION,
        openapi_tags=openapi.TAGS,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},  # or the page would call swagger.io
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        responses=problems.documented(400, 403, 500),
    )
    app.state.gateway = gateway
    checks = [Depends(authenticate), Depends(check_query)]
    for module in _BEHIND_THE_KEY:
        app.include_router(module.router, dependencies=checks, responses=problems.documented(401, 503))
    app.include_router(health.router)
    for part in (web, problems, openapi):
        part.install(app)
    # The last one added is the first to see a request.
    if not gateway.settings.api_keys:
        app.add_middleware(LocalOnly, settings=gateway.settings)
    app.add_middleware(PublicAddress, settings=gateway.settings)
    app.add_middleware(RequestLog)
    app.add_middleware(LingeringClose)
    return app
