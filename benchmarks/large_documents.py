"""How long status polls take while the gateway reads and writes the largest documents, three at a time.

python -m benchmarks.large_documents
"""

import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from benchmarks.pages import markdown_table
from benchmarks.solver.families import season
from tests.support.servers import Gateway, wait_until

AT_ONCE = 3


def main() -> None:
    request = {"instance": season(zones=2_000, periods=55, prices=5, seed=0), "options": {"gap": 0.5}}
    body = json.dumps(request).encode()
    with Gateway() as gateway, gateway.client() as client:
        client.timeout = httpx.Timeout(900)
        links = client.post("/jobs", content=body).raise_for_status().json()["links"]
        wait_until(lambda: client.get(links["self"]).json()["finished_at"], seconds=900)
        calls = {
            "Plan as JSON": client.build_request("GET", links["plan"]),
            "Plan as CSV": client.build_request("GET", links["plan"], params={"format": "csv"}),
            "Plan as a workbook": client.build_request("GET", links["plan"], params={"format": "xlsx"}),
            "Request as a workbook": client.build_request("GET", links["request"], params={"format": "xlsx"}),
            "Validating the request": client.build_request("POST", "/validate", content=body),
        }
        rows = [[name, *measure(client, call, links["self"])] for name, call in calls.items()]
    print(markdown_table(["Three at once", "Took", "Median poll", "Slowest poll"], rows))


def measure(client: httpx.Client, call: httpx.Request, poll_url: str) -> list[str]:
    began, polls = time.monotonic(), []
    with ThreadPoolExecutor(AT_ONCE) as pool:
        answers = [pool.submit(drain, client, call) for _ in range(AT_ONCE)]
        while not all(answer.done() for answer in answers):
            polls.append(client.get(poll_url).raise_for_status().elapsed.total_seconds() * 1000)
            time.sleep(0.02)
    for answer in answers:
        answer.result()
    return [f"{time.monotonic() - began:.1f} s", f"{statistics.median(polls):.0f} ms", f"{max(polls):.0f} ms"]


def drain(client: httpx.Client, call: httpx.Request) -> None:
    """Keeping the answer would stall this process's own polls."""
    for _ in client.send(call, stream=True).raise_for_status().iter_raw():
        pass


if __name__ == "__main__":
    main()
