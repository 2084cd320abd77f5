"""A file's reading over HTTP: shown, asked about, and corrected by a question's own parameters."""

from tests.service.helpers import ended, problem, quick, submit

TWO_PRODUCTS = "Shop,SKU,Price,2027-W01,2027-W02\nNorth,tea,5,10,20\nNorth,jam,3,7,8\nTotal,,,17,28\n"


def test_a_question_is_answered_with_the_parameters_of_a_choice(api):
    reading = api.post("/readings?source=forecast", content=TWO_PRODUCTS).json()
    refusal = problem(api.post("/seasons?source=forecast", content=TWO_PRODUCTS), 422, "invalid_input")
    assert refusal["reading"]["questions"] == reading["questions"]
    assert [column["role"] for column in reading["columns"]] == ["zone", "product", "price", "periods", "periods"]
    (question,) = reading["questions"]
    query = {"source": "forecast"} | question["choices"][1]["parameters"]
    reading = api.post("/seasons", params=query, content=TWO_PRODUCTS).json()["reading"]
    assert reading == api.post("/readings", params=query, content=TWO_PRODUCTS).json()
    assert [(period["start"], period["units"]) for period in reading["periods"]] == [
        ("2027-01-04", 7),
        ("2027-01-11", 8),
    ]


def test_a_fit_and_a_replan_take_corrections_and_show_their_reading(api):
    history = "zone,week,price,units\nN,1,5,9\nN,2,6,7\nN,3,5,900\n"
    assert api.post("/demand-fits?skip_rows=4", content=history).json()["reading"]["units"] == 16
    job = ended(api, submit(api, quick()))
    sales, query = "zone,period,units\nNord,1,5\n", {"zones": "Nord:" + quick()["instance"]["zones"][0]["id"]}
    assert api.post(f"/jobs/{job['id']}/readings", content=sales).json()["questions"][0]["code"] == "zone"
    assert api.post(f"/jobs/{job['id']}/replans", params=query, content=sales).json()["reading"]["units"] == 5
