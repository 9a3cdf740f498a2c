import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from chargeplan.errors import ChargeplanError
from flows.refresh import refresh
from tests.flows.conftest import LIGHT
from warehouse.database import transaction
from warehouse.prune import prune
from warehouse.workspace import Workspace

TOKEN = "s3cr3t-t0ken"


def register(town, rows):
    """That many stations, some 200 m apart."""
    centre = town["area"].centroid.to_crs(4326).iloc[0]
    lines = (f"Plug {n},2,{centre.x + 0.003 * (n % 5)},{centre.y + 0.002 * (n // 5)}" for n in rows)
    return "\n".join(["name,points,lon,lat", *lines, ""]).encode()


@pytest.fixture(scope="module")
def remote(project, town):
    """The project with its register behind a URL with a token, refreshed once."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, time.monotonic()))
            if server.body == b"hang":
                time.sleep(1.5)
                return
            self.send_response(server.status)
            self.send_header("Content-Length", str(len(server.body) + server.missing))
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    def fetch(body, *more, status=200, missing=0):
        server.body, server.status, server.missing, server.asked = body, status, missing, []
        return refresh(project.config, [*server.settings, *more], project.workspace, project.out)

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("REGISTER_TOKEN", TOKEN)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/${{REGISTER_TOKEN}}/plugs.csv?key=plain-key"
        server.settings = [
            f"sources.register={json.dumps(url)}",
            "services={timeout_s: 1, retries: 2, retry_wait_s: 0.05}",
        ]
        server.fetch, server.first = fetch, fetch(register(town, range(20)))
        yield server
        server.shutdown()


def snapshots(project):
    with transaction(project.database) as connection:
        return {
            row[0] for row in connection.execute("SELECT snapshot_id FROM snapshots").fetchall()
        }


def test_an_unchanged_source_is_fetched_again_and_makes_no_snapshot(project, remote, town):
    again = remote.fetch(register(town, range(20)))
    assert [path for path, _ in remote.asked] == [f"/{TOKEN}/plugs.csv?key=plain-key"]
    assert (again.is_new, again.changes) == (False, None) and len(snapshots(project)) == 1


@pytest.mark.parametrize(
    ("body", "how", "cause", "tries"),
    [
        (b"hang", {}, "no answer within 1 s", 3),
        (None, {"missing": 500}, "cut short", 3),
        (b"<!DOCTYPE html><p>Sign in", {}, "a web page", 3),
        (b"busy", {"status": 503}, "HTTP 503", 3),
        (b"no", {"status": 403}, "HTTP 403", 1),
        (5, {}, "shrank from 20 to 5 rows", 1),
        (b"error\nquota used up\n", {}, "plugs.csv", 1),
    ],
)
def test_a_bad_answer_never_replaces_good_data(project, remote, town, body, how, cause, tries):
    body = body if isinstance(body, bytes) else register(town, range(body or 20))
    with pytest.raises(ChargeplanError, match=cause) as failure:
        remote.fetch(body, **how)
    assert len(remote.asked) == tries and TOKEN not in str(failure.value)
    if tries == 3:
        assert remote.asked[2][1] - remote.asked[1][1] >= 0.1  # the second wait is twice the first
    assert snapshots(project) == {remote.first.snapshot_id}
    [kept] = (project.workspace / "downloads").rglob("*.csv")
    assert kept.read_bytes() == register(town, range(20))


def test_a_change_is_reported_and_starts_a_plan_that_holds_no_token(project, remote, town):
    quick = (*LIGHT, "sizing=false", "location=false", "placement=false", "siting.new_stations=6")
    quick += ("siting.candidates.existing_distance_m=0", "refresh.plan_on_change=true")
    changes = remote.fetch(register(town, range(1, 22)), *quick).changes
    assert (changes.stations_opened, changes.stations_closed) == (
        ("Plug 20", "Plug 21"),
        ("Plug 0",),
    )
    assert (changes.points_gained, changes.car_parks_lost) == (2, ())
    assert json.loads((project.out / "summary.json").read_text())["counts"]["new_stations"] == 6
    with transaction(project.database) as connection:
        stored = str(connection.execute("SELECT settings FROM runs").fetchall())
    for text in (stored, (project.out / "report.html").read_text()):
        assert TOKEN not in text and "plain-key" not in text


def test_prune_keeps_what_runs_and_the_next_refresh_need(project, remote, town):
    latest = remote.fetch(register(town, range(5)), "refresh.max_shrink=1").snapshot_id
    home, before = Workspace(project.workspace), snapshots(project)
    assert prune(home, 0, dry_run=True).snapshots == (remote.first.snapshot_id,)
    assert snapshots(project) == before and project.results()
    assert prune(home, 1).cache_files == 0
    assert snapshots(project) == before - {remote.first.snapshot_id} and latest in before
    with transaction(project.database) as connection:
        query = "SELECT count(DISTINCT snapshot_id) FROM car_parks"
        assert connection.execute(query).fetchall() == [(2,)]
    assert prune(home, 0).cache_files and not project.results()
