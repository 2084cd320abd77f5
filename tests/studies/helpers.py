import pytest

from solver_core.schema import InvalidInput, parse
from solver_core.studies import StudyRequest, StudyResult, expand, summarise
from tests.support.instances import case_data

INSTANCE = case_data("paper-3x5")


def study(kind, instance=INSTANCE, **fields):
    return parse(StudyRequest, {"kind": kind, "instance": instance, **fields})


def scenario(*changes, instance=INSTANCE):
    return study("scenarios", instance, scenarios=[{"name": "mine", "changes": list(changes)}])


def after(*changes, instance=INSTANCE):
    return expand(scenario(*changes, instance=instance))[1].request.instance


def fault(build, *args, **fields):
    with pytest.raises(InvalidInput) as caught:
        build(*args, **fields)
    (only,) = caught.value.faults
    return only


def result_of(study, *outcomes):
    result = summarise(study, dict(enumerate(outcomes)))
    assert StudyResult.model_validate_json(result.model_dump_json()) == result
    return result


def codes(result):
    return [note.code for note in result.notes]
