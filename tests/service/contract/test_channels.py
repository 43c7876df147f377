import numpy as np

from boundfree import Settings, analyze, rates
from tests.nodes import eventually
from tests.signals import pulse


def listed(node):
    return {each["id"]: each for each in node.http.get("/v1/channels").json()["channels"]}


def test_a_channel_shows_its_state_settings_and_budget(writer, reader, channel):
    writer.post(channel, pulse(), 0, bed="<b>7</b>", unit="a.u.")
    live = eventually(
        lambda: writer.post(channel, pulse()[:625]) and (c := reader.get(channel))["state"] == "live" and c
    )
    assert (live["bed"], live["unit"], live["settings"]["fs"]) == ("<b>7</b>", "a.u.", 125)
    budget = live["budget"]
    assert budget["t_forecast"] + budget["columns_per_hop"] * budget["t_column"] < budget["deadline"]
    assert listed(reader)[channel]["next"] == live["next"]


def test_reconfiguring_keeps_the_samples_and_starts_an_epoch(writer, reader, channel):
    writer.post(channel, [1, 2, 3], 0)
    for node in (reader, writer):  # the second time changes nothing
        settings = node.http.put(f"/v1/channels/{channel}", json={"bins": 64}).json()
        assert (settings["epoch"], settings["bins"], settings["signal"]) == (2, 64, "ppg")
    assert writer.post(channel, [4], 3).json() == {"next": 4, "epoch": 2}
    assert reader.get(f"{channel}/samples")["samples"] == [1, 2, 3, 4]


def test_another_rate_starts_a_recording(writer, reader, channel):
    writer.post(channel, [1, 2, 3], 0)
    writer.http.put(f"/v1/channels/{channel}", json={"fs": 250}).raise_for_status()
    state = reader.get(channel)
    assert (state["next"], [(each["fs"], each["next"]) for each in state["earlier"]]) == (0, [(125, 3)])


def test_a_deleted_channel_is_gone_and_its_epochs_never_repeat(writer, reader, channel):
    reader.post(channel, [1, 2, 3], 0)
    assert writer.http.delete(f"/v1/channels/{channel}").status_code == 204
    assert [
        reader.http.request(method, f"/v1/channels/{channel}").status_code for method in ("GET", "DELETE")
    ] == [404, 404]
    eventually(lambda: channel not in listed(reader))
    assert reader.post(channel, [9], 0).json() == {"next": 1, "epoch": 3}
    assert writer.http.get(f"/v1/channels/{channel}/samples?recording=1").status_code == 404


def test_past_columns_and_rates_are_the_librarys(writer, reader, channel):
    x = pulse() + np.random.default_rng(0).normal(0, 0.02, 7500)
    x[3000:3010] = np.nan
    for start in range(0, 7500, 250):
        writer.post(channel, x[start : start + 250], start)
    settings = Settings(**reader.get(channel)["settings"])
    past = reader.get(f"{channel}/columns", start=100, stop=10**6)
    expected = analyze(x, settings).columns[100 : (7499 - 500) // settings.hop + 1]
    np.testing.assert_array_equal(np.array(past["columns"], np.float32), expected)
    history = reader.get(f"{channel}/rates", start=5000)
    assert history["next"] == list(range(5125, 7501, 125))
    np.testing.assert_allclose(history["heart_rate"], rates(x, settings).heart_rate[40:])


def test_retention_removes_samples_but_not_the_channel(launch, stack):
    writer, reader = launch(stack, "forgetful", retention_h=4 / 3600)
    writer.http.put("/v1/channels/old", json={"fs": 125, "signal": "ppg", "bins": 16}).raise_for_status()
    writer.post("old", pulse(), 0).raise_for_status()
    gone = eventually(
        lambda: (reply := reader.http.get("/v1/channels/old/samples?start=0")).status_code == 410 and reply
    )
    assert gone.json()["oldest"] == 7500
    assert reader.post("old", pulse(seconds=20)).json() == {"next": 10_000, "epoch": 1}
    with writer.subscribe("old", resume="old:1:0") as subscriber:
        assert subscriber.until("hello")["settings"]["bins"] == 16
        skipped = subscriber.read()
    assert (skipped["type"], skipped["reason"], skipped["first"]) == ("skipped", "expired", 0)


def test_a_full_log_acknowledges_nothing_and_recovers(launch, stack):
    writer, reader = launch(stack, "cramped", retention_h=10 / 3600, max_log_mb=1)
    x, start = np.random.default_rng(0).normal(size=20_000), 0
    while (reply := writer.post("big", x, start)).is_success:
        start += len(x)
        assert start < 10**6
    assert (reply.status_code, reply.headers["Retry-After"]) == (507, "5")
    assert reader.get("big")["next"] == start > 0
    eventually(lambda: writer.post("big", x, start).is_success)
    np.testing.assert_array_equal(reader.get("big/samples", start=start)["samples"], x)
