"""Seasons from small synthetic tables."""

from interchange import read_season
from solver_core.estimation import FitOptions
from solver_core.seasons import Answers

TERMS = {"wholesale_price": 30, "unit_cost": 17, "elasticity": 2.5}


def built(table, source="forecast", *, into=None, keep=False, **given):
    options = FitOptions(**{name: given.pop(name) for name in FitOptions.model_fields if name in given})
    body = table.encode() if isinstance(table, str) else table
    return read_season(body, source, Answers(**given), options, into=into, keep=keep)


def said(season):
    """Its assumptions and warnings, by code."""
    return {notice.code: notice.message for notice in (*season.assumptions, *season.warnings)}


def needs(season):
    return [question.name for question in season.needs]


def units_of(season):
    return {
        (zone.id, channel): own["units"]
        for zone in season.request.instance.zones
        for channel, own in zone.forecast.model_dump(exclude_none=True).items()
    }
