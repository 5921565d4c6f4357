"""`zeh serve` with a real Prefect server and a real browser. Starting one is slow, so the tests share two."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest import mock
from urllib.parse import urlsplit

import pytest
from zehmodel.flows.cli import serve_command

from tests.flows.neighbourhoods import QUICK, deliver, make_neighbourhood, query
from tests.flows.processes import PATIENCE_SECONDS, ZEH, clean_environment, webhook
from tests.flows.service.relay import relay
from tests.flows.service.serving import PASSWORD, RUNNING, serving
from zehmodel.errors import InputError
from zehmodel.months import add_months
from zehmodel.operations.forgetting import purge_request
from zehmodel.operations.status import read_status
from zehmodel.store.lock import holding, writer_lock

pytestmark = pytest.mark.slow

LAST_MONTH = add_months(datetime.now(UTC).date(), -1)
SIZED = "SELECT last_month, trigger FROM runs WHERE status = 'succeeded' AND kind = 'sizing' ORDER BY run_id"


def service_settings(resize_cron, *lines):
    hardly_ever = 'ingest_cron = "7 7 29 2 *"'
    service = [hardly_ever, f'resize_cron = "{resize_cron}"', "settle_seconds = 0", "stalled_after_days = 40", *lines]
    return "\n".join([QUICK, "[service]", *service, ""])


@contextmanager
def edited(settings, line):
    written = settings.read_text()
    settings.write_text(f"{line}\n{written}")
    try:
        yield
    finally:
        settings.write_text(written)


@pytest.fixture(scope="module")
def alerts():
    with webhook() as hook:
        yield hook


@pytest.fixture(scope="module")
def street(tmp_path_factory, alerts):
    """Its readings ended two months before the month that is due. Prefect's database lies under a %20."""
    settings = service_settings("0 0 1 * *", f'webhook_url = "{alerts[0]}"')
    return make_neighbourhood(
        tmp_path_factory.mktemp("served") / "a%20b" / "street", [add_months(LAST_MONTH, -2)], settings
    )


@pytest.fixture(scope="module")
def first_life(street, tmp_path_factory):
    """Sizes what there is, meets a monthly run for which there is no data, and is killed in the next run."""
    with serving(tmp_path_factory.mktemp("first") / "log", street) as service:
        service.finished("ingest", "street")
        status = subprocess.run([ZEH, "status", street.root], capture_output=True, text=True)
        service.start("monthly-resizing", "street").raise_for_status()
        monthly = service.finished("monthly-resizing", "street")
        service.start("backfill", "street").raise_for_status()
        with holding(writer_lock(street), on_wait=lambda: None):
            service.wait_for(lambda: "Waiting for another run" in service.log.read_text(), "the backfill to wait")
            service.add_running_task(service.find("flow_runs", flows={"name": {"any_": ["backfill"]}})[0])
            service.stop(signal.SIGKILL)
    return status, monthly


@pytest.fixture(scope="module")
def lane(tmp_path_factory):
    return make_neighbourhood(tmp_path_factory.mktemp("served") / "lane", [], service_settings("* * * * *"))


@pytest.fixture(scope="module")
def service(first_life, street, lane, tmp_path_factory):
    """Started again, after two more months have arrived. The lane's readings come after its first look."""
    for month in (add_months(LAST_MONTH, -1), LAST_MONTH):
        deliver(street, month)
    with serving(tmp_path_factory.mktemp("second") / "log", street, lane) as running:
        running.finished("ingest", "lane")
        deliver(lane, LAST_MONTH, name="../next.csv")
        (lane.root / "next.csv").rename(lane.inbox / "next.csv")
        running.finished("ingest", "street", count=2)
        yield running


def test_a_stalled_feed_is_reported_and_not_passed_off_as_fresh(first_life, street, alerts):
    status, monthly = first_life
    assert status.returncode == 1 and "The feed has stalled" in status.stdout
    assert monthly == ["Failed"]
    assert [[problem["code"] for problem in body["problems"]] for body in alerts[1]] == [["stalled_feed"], ["failed"]]
    assert query(street, "SELECT last_month FROM runs WHERE error LIKE '%stalled%'") == [(LAST_MONTH,)]


def test_missed_months_are_made_up_once_and_in_order_after_a_kill(service, street):
    assert query(street, SIZED) == [(add_months(LAST_MONTH, back), "schedule") for back in (-2, -1, 0)]
    assert service.finished("backfill", "street") == ["Crashed"]
    assert subprocess.run([ZEH, "status", street.root], capture_output=True).returncode == 0


def test_subflows_carry_the_tag_that_erasing_finds_them_by(service):
    subflows = service.find("flow_runs", flows={"name": {"any_": ["size-window"]}})
    assert [run["tags"] for run in subflows] == [["zeh:street"]] * 2


def test_nothing_stays_running_under_a_crashed_run(service):
    assert [task["state_name"] for task in service.find("task_runs", task_runs={"name": {"any_": ["cut"]}})] == [
        "Crashed"
    ]
    run = {"flow_id": service.create("flows", name="killed")["id"], "tags": ["zeh:street"]}
    task = service.add_running_task(service.create("flow_runs", **run, state={"type": "CRASHED"}))
    subflow = service.create("flow_runs", **run, state=RUNNING, parent_task_run_id=task["id"])
    inner = service.add_running_task(subflow)
    service.wait_for(lambda: service.state("task_runs", inner) == "Crashed", "the subflow's task to be closed")
    assert service.state("task_runs", task) == service.state("flow_runs", subflow) == "Crashed"


def test_the_front_page_shows_the_health_of_this_moment(service, street):
    def page():
        return service.api.get(f"{service.url}/reports/street/").raise_for_status().text

    assert "No problems." in page()
    with edited(street.settings, "export_prise = 1"):
        assert "unknown setting export_prise" in page()
    assert f'href="{service.url}/v2/deployments/' in (street.reports / "index.html").read_text()


def test_forms_follow_the_settings_and_refuse_nonsense_as_it_is_sent(service, street):
    def help_text():
        return service.deployment("what-if", "street")["parameter_openapi_schema"]["properties"]["sharing_fee"]

    with edited(street.settings, "sharing_fee = 1.25"):
        service.wait_for(lambda: "Today: 1.25." in help_text()["description"], "the form to show the new fee")
    answer = service.start("sweep", "street", parameters={"month": "March"})
    assert answer.status_code == 409 and "Write it as YYYY-MM" in answer.json()["detail"]


def test_requests_need_the_password_and_a_csrf_token_and_cors_is_closed(service):
    assert service.api.post("/flow_runs/filter", auth=None).status_code == 401
    assert service.api.post("/flow_runs/filter", auth=("operator", "wrong")).status_code == 401
    assert service.api.post("/flow_runs/filter", headers={"Prefect-Csrf-Token": "wrong"}).status_code == 403
    answer = service.api.get("/hello", headers={"Origin": "http://page.invalid"})
    assert "access-control-allow-origin" not in answer.headers


def test_no_form_has_a_folder_in_it(service, lane):
    for deployment in service.find("deployments"):
        assert deployment["parameters"] == {}
        assert {"root", "folder"}.isdisjoint(deployment["parameter_openapi_schema"].get("properties", {}))
    assert service.start("what-if", "street", parameters={"month": str(lane.root)}).is_client_error


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_one_login_leads_to_the_report_a_statement_and_a_what_if(service, street):
    from playwright.sync_api import sync_playwright

    latest = query(street, "SELECT run_id FROM latest_runs")
    label = "<b>dear</b> [PV](x) | y"
    flags = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=flags, chromium_sandbox=False
        )
        page, requests = browser.new_page(), []
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(re.match(r"Starting.*\nThe front page is at (\S+)", service.log.read_text())[1])
        for password, answer in [("operator:wrong", "That is not the password."), (PASSWORD, "Neighbourhoods")]:
            page.get_by_label("Password").fill(password)
            page.keyboard.press("Enter")
            page.get_by_text(answer).wait_for()
        page.get_by_role("link", name="street").click()
        page.get_by_role("link", name="Open the report").click()
        page.wait_for_url("**/report.html")
        page.locator("#answer .lead").first.wait_for()
        page.go_back()
        page.locator("#statements li", has_text="birch").get_by_role("link").first.click()
        page.get_by_role("heading", name="birch").wait_for()
        page.go_back()
        front_page = page.url
        page.get_by_role("link", name="Try a what-if").click()
        page.get_by_text("JPY per kWh of capacity, installed. Today: 45000.").wait_for()
        page.get_by_role("textbox", name="label").fill(label)
        page.get_by_role("spinbutton", name="pv_price").fill("2500")
        page.get_by_role("spinbutton", name="battery_cost_per_kwh").fill("400")
        page.get_by_role("textbox", name="other_settings").fill("battery_lifetime = 20")
        page.get_by_role("button", name="Submit").click()
        page.get_by_text("The nearest valid one is battery_lifetime_years").first.wait_for()
        page.get_by_role("textbox", name="other_settings").fill("battery_lifetime_years = 20")
        page.get_by_role("button", name="Submit").click()
        assert service.finished("what-if", "street") == ["Completed"]
        [summary] = service.find("artifacts", artifacts={"key": {"any_": ["street-what-if-summary"]}})
        page.goto(f"{service.url}/v2/artifacts/artifact/{summary['id']}")
        page.get_by_role("heading", name=label).wait_for()
        link = page.get_by_role("link", name="Open the report").get_attribute("href")
        page.get_by_text("Changed: battery_cost_per_kwh = 400").wait_for()
        page.context.clear_cookies()  # As after a login on Prefect's own page.
        page.goto(front_page)
        page.locator("#what-ifs").get_by_role("link", name=label).wait_for()
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert [url for url in requests if service.url not in url and not url.startswith("data:")] == []
    report = service.api.get(service.url + link).raise_for_status().text
    assert "<html" in report and "battery_cost_per_kwh = 400" in report
    stored = "SELECT label, trigger, pv_price_per_m2_year FROM runs JOIN scenario_inputs USING (run_id)"
    assert query(street, f"{stored} WHERE kind = 'what_if'") == [(label, "ui", 2500)]
    assert query(street, "SELECT battery_price_per_kwh_year FROM scenario_inputs ORDER BY run_id")[-1] == (400 / 20,)
    assert query(street, "SELECT run_id FROM latest_runs") == latest


def test_the_schedule_fires_and_publishes(service, lane):
    service.wait_for(lambda: query(lane, SIZED), "the monthly run")
    assert query(lane, SIZED) == [(LAST_MONTH, "schedule")]
    deployment = service.deployment("monthly-resizing", "lane")
    assert [(each["schedule"]["cron"], each["schedule"]["timezone"]) for each in deployment["schedules"]] == [
        ("* * * * *", "UTC")
    ]
    service.api.post(f"/deployments/{deployment['id']}/pause_deployment").raise_for_status()


def test_a_late_run_takes_its_window_from_its_scheduled_time(service, street):
    deliver(street, add_months(LAST_MONTH, -3))
    long_ago = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"{add_months(LAST_MONTH, -2)}T00:00:00Z"}}
    service.start("monthly-resizing", "street", state=long_ago).raise_for_status()
    assert service.finished("monthly-resizing", "street", count=2)[-1] == "Completed"
    assert query(street, SIZED)[3] == (add_months(LAST_MONTH, -3), "ui")


def test_corrected_data_is_sized_again_and_the_earlier_run_kept(service, street):
    earlier = query(street, SIZED)
    deliver(street, LAST_MONTH, name="corrected.csv", demand_scale=1.2)
    service.start("ingest", "street").raise_for_status()
    assert service.finished("ingest", "street", count=3)[-1] == "Completed"
    assert query(street, SIZED) == [*earlier, (LAST_MONTH, "new_data")]
    artifacts = service.find("artifacts", sort="CREATED_DESC")
    pages = {artifact["key"]: artifact["data"] for artifact in reversed(artifacts)}
    assert {"street-summary", "street-changes", "street-data-quality"} <= pages.keys()
    assert "| PV per home (m2) | +" in pages["street-changes"]
    assert 100 in [artifact["data"] for artifact in artifacts if artifact["type"] == "progress"]


def test_a_second_service_cannot_have_the_folder(service, street):
    second = subprocess.run([ZEH, "serve", street.root, "--port", "0"], capture_output=True, text=True)
    assert second.returncode == 1 and "Another zeh serve" in second.stderr


def test_a_second_service_joins_the_server_and_takes_over_what_version_0_1_left(service, tmp_path):
    close = make_neighbourhood(tmp_path / "close", [], service_settings("0 0 1 * *"))
    old = {"entrypoint": "flows/deployments.py:deployed_flows.<locals>.what_if", "path": ".", "tags": ["zeh:close"]}
    for flow in ("what-if", "monthly-resizing"):
        schedules = [{"schedule": {"cron": "0 3 5 * *", "timezone": "UTC"}}] * (flow != "what-if")
        flow_id = service.create("flows", name=flow)["id"]
        service.create("deployments", name=f"close-{flow}", flow_id=flow_id, schedules=schedules, **old)
    released = {"label": "old", "month": "", "battery_price": 3000, "battery_rate": 0.25, "homes": ["ash"]}
    service.start("what-if", "close", parameters=released, enforce_parameter_schema=False).raise_for_status()
    with serving(tmp_path / "log", close, PREFECT_API_URL=f"{service.url}/api") as joined:
        assert joined.url == service.url and joined.finished("ingest", "close") == ["Completed"]
        assert joined.finished("what-if", "close") == ["Failed"]
        assert joined.stop(signal.SIGINT) == 0
    # It got as far as a folder without readings allows.
    [(error, changes)] = query(close, "SELECT error, changed_settings->>'$[*].value' FROM runs WHERE label = 'old'")
    assert "no readings" in error and changes == ["0.25", "3000", "1 chosen"]
    [schedule] = service.deployment("monthly-resizing", "close")["schedules"]
    assert schedule["schedule"]["cron"] == "0 0 1 * *"
    assert "The forms need the service" in (close.reports / "index.html").read_text()
    assert service.api.get("/hello").is_success


def test_a_command_reports_to_the_server_that_it_is_given(service, tmp_path):
    months = [add_months(LAST_MONTH, -1), LAST_MONTH]
    row = make_neighbourhood(tmp_path / "row", months)
    environment = clean_environment(PREFECT_API_URL=f"{service.url}/api", PREFECT_API_AUTH_STRING=PASSWORD)
    subprocess.run([ZEH, "backfill", row.root], env=environment, check=True, capture_output=True)
    runs = service.find("flow_runs", flow_runs={"tags": {"all_": ["zeh:row"]}}, sort="START_TIME_ASC")
    sized = [f"Size {month:%Y-%m} to {month:%Y-%m}" for month in months]
    assert [run["name"] for run in runs] == ["Size every past window", *sized]
    assert {run["state_name"] for run in runs} == {"Completed"}
    assert len(service.find("artifacts", artifacts={"key": {"any_": ["row-summary"]}})) == 2


def test_an_outage_is_waited_out_and_a_refusal_is_named(service, tmp_path):
    def problems():
        return [problem.code for problem in read_status(mews, datetime.now(UTC)).problems]

    with webhook() as (hook, bodies), relay(urlsplit(service.url).port) as proxy:
        mews = make_neighbourhood(tmp_path / "mews", [], service_settings("0 0 1 * *", f'webhook_url = "{hook}"'))
        with serving(tmp_path / "log", mews, PREFECT_API_URL=f"{proxy.url}/api") as zeh:
            service.finished("ingest", "mews")
            proxy.answer("504 Gateway Timeout")  # One that Prefect's client does not spend minutes retrying.
            zeh.wait_for(lambda: problems() == ["server_lost"], "the outage to show")
            proxy.answer(None)
            zeh.wait_for(lambda: problems() == [], "the outage to pass")
            service.finished("ingest", "mews", count=2)
            proxy.answer("403 Forbidden", '{"detail": "This key has expired"}')
            assert zeh.process.wait(PATIENCE_SECONDS) == 1
    reason = "403 Forbidden: This key has expired"
    assert reason in zeh.log.read_text().splitlines()[-1] and "Traceback" not in zeh.log.read_text()
    status = subprocess.run([ZEH, "status", mews.root], capture_output=True, text=True)
    assert status.returncode == 1 and reason in status.stdout
    assert [problem["code"] for body in bodies for problem in body["problems"]] == ["server_lost", "server_refused"]


def test_secrets_stay_out_of_prefect_and_forgetting_empties_it(service, street):
    seen = str([service.find(kind) for kind in ("logs", "artifacts", "flow_runs", "deployments")])
    assert "Published run" in seen
    assert not re.search("s3cret|c0rrect", seen + service.log.read_text())
    subprocess.run([ZEH, "forget", street.root, "cedar-zq7"], check=True, capture_output=True)
    service.wait_for(lambda: not purge_request(street).exists(), "the purge")
    assert not service.find("artifacts", artifacts={"key": {"like_": "street"}})


def test_sigterm_stops_everything(service):
    assert service.stop(signal.SIGTERM) == 0
    assert "Traceback" not in service.log.read_text()


def test_any_address_but_loopback_needs_a_password(street, monkeypatch):
    monkeypatch.setattr(serve_command, "for_service", lambda *arguments: pytest.fail("it would have listened"))
    with mock.patch.dict(os.environ, clean_environment(), clear=True), pytest.raises(InputError, match="password"):
        serve_command.serve([street.root], "0.0.0.0", 0)


def test_an_unreachable_postgresql_is_named(tmp_path):
    folder = make_neighbourhood(tmp_path / "street", [])
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"postgresql+asyncpg://zeh:s3cret@127.0.0.1:{unheard.getsockname()[1]}/prefect"
        environment = clean_environment(PREFECT_SERVER_DATABASE_CONNECTION_URL=url)
        failed = subprocess.run(
            [ZEH, "serve", folder.root, "--port", "0"], env=environment, capture_output=True, text=True
        )
    assert failed.returncode == 1 and "Check that PostgreSQL is running" in failed.stderr
    assert not re.search("free space|s3cret|Traceback", failed.stderr)
