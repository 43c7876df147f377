"""What the bed view saves."""

import csv
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.clients.dashboard.monitors import FS, beating, changing, unplugged
from tests.clients.dashboard.pixels import decoded, drawn, final_box, glowing
from tests.nodes import eventually

WAVE = changing(beating(72), 50, changing(unplugged, 50.2, beating(72)))


def saved(page, entry):
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name=entry).click()
    return download.value


def table(page, entry):
    header, *rows = csv.reader(saved(page, entry).path().read_text().splitlines())
    return header, rows


def test_an_empty_chart_exports_nothing_and_says_so(ward, visit):
    ward.http.put("/v1/channels/a", json={"fs": FS, "signal": "ppg"}).raise_for_status()
    page = visit(ward, "/#/channel/a")
    expect(page.locator("#chart .cover")).to_contain_text("Warming up")
    page.get_by_role("button", name="Export").click()
    page.get_by_role("button", name="Samples").click()
    expect(page.locator("#export-progress")).to_contain_text("Nothing was exported")


def test_exports_hold_the_charts_stretch_exactly_and_no_forecast(ward, monitor, visit):
    bedside = monitor(ward, "a", WAVE, past_s=60, bed="=1+1", unit="@SUM(A1)")
    page = visit(ward, "/#/channel/a")
    expect(page.locator("#bed-state")).to_have_text("Live")
    eventually(lambda: final_box(drawn(page)))
    page.keyboard.press("p")
    bedside.stop()
    channel = ward.get("a")

    header, rows = table(page, "Samples")
    indices = np.array([int(row[1]) for row in rows])
    assert header == ["time", "index", "value"]
    assert np.array_equal(indices, indices[0] + np.arange(30 * FS))
    assert indices[-1] < channel["next"]
    np.testing.assert_array_equal([float(row[2] or "nan") for row in rows], WAVE(indices / FS))
    first, last = (datetime.fromisoformat(rows[i][0]) for i in (0, -1))
    assert (last - first).total_seconds() == pytest.approx(30 - 1 / FS, abs=0.002)

    header, rows = table(page, "Final columns")
    hop = channel["settings"]["hop"]
    stored = ward.get("a/columns", start=int(rows[0][1]) // hop, stop=int(rows[-1][1]) // hop + 1)
    assert [float(name.removesuffix(" Hz")) for name in header[2:]] == pytest.approx(stored["frequencies"])
    np.testing.assert_allclose(np.array(rows)[:, 2:].astype(float), stored["columns"], atol=1e-5)
    assert int(rows[-1][1]) + 4 * FS < channel["next"]

    header, rows = table(page, "Rates")
    assert len(rows) == 30
    assert np.median([float(row[header.index("heart_rate")] or 0) for row in rows]) == pytest.approx(
        72, abs=1
    )

    download = saved(page, "Picture")
    picture = decoded(download.path().read_bytes())
    assert download.suggested_filename.endswith("Z-picture.png")
    assert picture.shape[1] == drawn(page).shape[1]
    assert glowing(picture[final_box(picture)]).any(axis=0).mean() > 0.9
