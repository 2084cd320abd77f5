import gzip
import json
import random
import subprocess
import sys
import zlib

import pytest

from interchange import TooLarge, Unreadable, read_body
from solver_core import InvalidInput, Request
from solver_core.studies import StudyRequest
from tests.support.files import as_middleware_sends, faults_of, small_request, with_value

TEXT = json.dumps(with_value(small_request(), "instance.name", "Käse für 5 €"), ensure_ascii=False)


def read(data, model=Request):
    return read_body(model, json.dumps(data).encode())


def test_strings_for_numbers_and_collapsed_lists_give_the_clean_request():
    data = small_request()
    instance = data["instance"]
    instance |= {"zones": instance["zones"][:1], "lead_times": [2], "prices": [49.9]}
    instance["rules"] = {"direct_price": {"markdown_only": True, "max_changes": 2, "pinned": [49.9, None, None, None]}}
    instance["contract"] |= {"dropship": False, "retailer_min_profit": None}
    instance["factory"]["capacity"] = {"min": 0, "max": 135}
    assert read(as_middleware_sends(data)) == Request.model_validate(data)


@pytest.mark.parametrize(
    ("path", "sent", "meant"),
    [
        ("instance.zones.0.id", 1001, "1001"),
        ("instance.zones.0.id", 1001.0, "1001"),
        ("instance.zones.0.id", " 007 ", "007"),
        ("instance.factory.schedule", " LEVEL", "level"),
        ("options.method", "Hierarchical-SA", "hierarchical_sa"),
        ("options.seed", str(2**63 - 1), 2**63 - 1),
        ("options", "", None),
        ("instance.contract.dropship", "N", False),
        ("instance.contract.dropship_share", "12,5 %", 0.125),
        ("instance.contract.wholesale_price", "1,250.00", 1250),
        ("instance.periods.0.start", 20270401, "2027-04-01"),
        ("instance.periods.0.start", "00000000", None),
        ("instance.zones.0.demand.online", {"attraction": "", "price_sensitivity": None}, None),
    ],
)
def test_a_value_means_what_its_field_wants(path, sent, meant):
    assert read(with_value(small_request(), path, sent)) == Request.model_validate(
        with_value(small_request(), path, meant)
    )


def test_an_id_sent_as_a_number_keeps_its_trailing_zeros():
    assert read_body(Request, TEXT.replace('"EXAMPLE-1"', "10.20").encode()).instance.sku == "10.20"


def test_ambiguous_values_are_listed_with_the_other_faults():
    data = small_request()
    for path, value in {
        "instance.factory.capacity": "1,250",
        "instance.periods.0.start": "03/04/2027",
        "instance.contract.dropship_share": 20,
        "instance.contract.max_cover_periods": True,
        "instance.contract.wholesale_price": " ",
        "instance.factory.holding_cost": "NaN",
        "instance.factory.salvage_valeu": "",
    }.items():
        with_value(data, path, value)
    body = json.dumps(data).replace('"unit_cost": 17', '"unit_cost": 17, "unit_cost": 71').encode()
    causes = {
        "instance.factory.capacity": "thousands separator",
        "instance.periods[0].start": "2027-04-03 or 2027-03-04",
        "instance.contract.dropship_share": "write 20% as 0.2",
        "instance.contract.max_cover_periods": "not a number",
        "instance.contract.wholesale_price": "required",
        "instance.factory.holding_cost": "NaN",
        "instance.factory.salvage_valeu": "salvage_value",
        "instance.factory.unit_cost": "Duplicate key",
    }
    faults = faults_of(read_body, Request, body)
    assert faults.keys() == causes.keys()
    assert all(causes[path] in faults[path] for path in causes), faults


def test_a_point_before_three_digits_is_ambiguous_beside_decimal_commas():
    data = with_value(
        with_value(small_request(), "instance.factory.capacity", "1.250"), "instance.factory.unit_cost", "17,5"
    )
    assert "ambiguous" in faults_of(read, data)["instance.factory.capacity"]


@pytest.mark.parametrize(
    ("path", "sent", "meant"),
    [
        ("factory.capacity", "700.000", 700),
        ("factory.capacity", {"min": "0", "max": "900"}, {"min": 0, "max": 900}),
        ("zones.*.market_size", "500", 500),
        ('zones["North"].market_size[1]', "500", 500),
        ("instance.zones.South.demand.*.attraction", "4,5", 4.5),
        ("zones[0].id", 7, "7"),
        ("contract.dropship", "False", False),
        ("factory.schedule", "Level", "level"),
        ("lead_times", "2", [2]),
        ("periods.0.start", "20270404", "2027-04-04"),
        ("periods[0]", {"start": "4.4.2027", "end": "2027-04-11"}, {"start": "2027-04-04", "end": "2027-04-11"}),
        ("contract.max_cover_periods", None, None),
    ],
)
def test_a_scenario_sets_a_value_of_its_paths_type(path, sent, meant):
    def study(value):
        scenario = {"name": "one", "changes": [{"path": path, "set": value}]}
        return {"kind": "scenarios", "instance": small_request()["instance"], "scenarios": [scenario]}

    assert read(study(sent), StudyRequest) == StudyRequest.model_validate(study(meant))


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (TEXT.encode("utf-8-sig"), {}),
        (TEXT.encode("utf-16"), {"content_type": "application/json; charset=utf-8"}),
        (TEXT.encode("utf-16-be"), {"content_type": "application/json; charset=utf-16"}),
        (TEXT.encode("cp1252"), {"content_type": 'application/json; Charset="ISO-8859-1"'}),
        (gzip.compress(TEXT.encode()), {"content_encoding": "GZIP"}),
        (gzip.compress(TEXT[:99].encode()) + gzip.compress(TEXT[99:].encode()), {}),
        (zlib.compress(TEXT.encode()), {"content_encoding": "deflate"}),
        (zlib.compress(TEXT.encode(), wbits=-15), {"content_encoding": "deflate"}),
    ],
    ids=["bom", "utf-16", "utf-16 without a mark", "declared", "gzip", "two members", "deflate", "raw deflate"],
)
def test_encodings_and_compression(body, headers):
    assert read_body(Request, body, **headers) == Request.model_validate_json(TEXT)


@pytest.mark.parametrize(
    ("body", "headers", "cause"),
    [
        (b" ", {}, "empty"),
        (b'{"a": 1,}', {}, "line 1, column 9. Remove the comma"),
        (b'{"id": 007}', {}, "leading zeros"),
        (b"1" * 5000, {}, "digits"),
        (TEXT.encode("cp1252"), {}, "not valid UTF-8"),
        (b"{}", {"content_type": "application/json; charset=punycode"}, "charset"),
        (b"{}", {"content_encoding": "br"}, "not supported"),
        (b"{}", {"content_encoding": "gzip"}, "not valid gzip"),
        (gzip.compress(TEXT.encode())[:-20], {}, "ends too early"),
        (b"PK\x03\x04 and no more", {}, "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", {}, "save it as .xlsx"),
    ],
    ids=range(11),
)
def test_unreadable_bytes_get_their_cause(body, headers, cause):
    with pytest.raises(Unreadable, match=cause):
        read_body(Request, body, **headers)


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (b" " * 4_000_001, "4,000,000 bytes"),
        (gzip.compress(b" " * 4_000_001), "4,000,000 bytes"),
        (b"[" * 100_000, "32 levels"),
        (b"[" + b"0," * 1_000_000 + b"0]", "1,000,000 values"),
    ],
    ids=["plain", "compressed", "nesting", "values"],
)
def test_a_body_past_a_limit_is_told_the_limit(body, limit):
    with pytest.raises(TooLarge, match=limit):
        read_body(Request, body, max_bytes=4_000_000)


def test_brackets_in_text_are_not_nesting():
    name = '\\"' + "[" * 100 + "\\"
    assert read(with_value(small_request(), "instance.name", name)).instance.name == name


@pytest.mark.slow
def test_any_value_in_any_field_is_read_or_refused_in_printable_words():
    junk = [
        None,
        "",
        [],
        {},
        [[]],
        [None],
        {"\ud800": 1},
        "\ud800",
        "1e999",
        10**400,
        -1,
        True,
        1e300,
        "%",
        {"min": []},
    ]

    def paths(part, above):
        for key, item in part.items() if isinstance(part, dict) else enumerate(part[:1]):
            yield f"{above}{key}"
            if isinstance(item, dict | list):
                yield from paths(item, f"{above}{key}.")

    full = Request.model_validate(small_request()).model_dump_json()
    choose, refused = random.Random(0), 0
    for path in paths(json.loads(full), ""):
        for value in choose.sample(junk, 6):
            try:
                read(with_value(json.loads(full), path, value)).model_dump_json()
            except InvalidInput as refusal:
                refused += bool(str(refusal).encode())
    assert refused > 200


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, interchange; print({'numpy', 'openpyxl', 'xlsxwriter'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("data", "path", "cause"),
    [
        (TEXT, "", "encoded twice"),
        (json.dumps(small_request(), indent=2), "", "encoded twice"),
        ({"value": TEXT, "PSPath": "season.json"}, "", "-InFile"),
        ({"instance": json.dumps(small_request()["instance"])}, "instance", "encoded twice"),
        (with_value(small_request(), "instance.lead_times", "[1, 2]"), "instance.lead_times", "encoded twice"),
        *[
            (with_value(small_request(), "instance.zones.1", text), "instance.zones[1]", "-Depth 10")
            for text in ("@{id=South; market_size=System.Object[]}", "System.Collections.Hashtable")
        ],
    ],
    ids=range(7),
)
def test_json_that_a_script_has_mangled_gets_its_cause(data, path, cause):
    faults = faults_of(read, data)
    assert list(faults) == [path]
    assert cause in faults[path]


def test_a_name_may_look_like_mangled_json():
    assert read(with_value(small_request(), "instance.name", '@{"a"}')).instance.name == '@{"a"}'
