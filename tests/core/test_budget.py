import pytest

from boundfree import BudgetError, Settings, Stream, budget, choose_hop

PAPER = Settings(62.5, "ppg", window_s=8)


@pytest.fixture
def papers_machine(monkeypatch):
    """The times that Meynard and Wu report, for which their rule gives H ≥ 8."""
    monkeypatch.setattr(budget, "_measure", lambda _: (0.046, 0.0, 0.00208))


def test_a_hop_that_cannot_hold_is_refused_with_the_smallest_that_can(papers_machine):
    with pytest.raises(BudgetError, match=r"hop 7 cannot hold: .* 46 ms .* the smallest hop that holds is 8"):
        choose_hop(PAPER.replace(hop=7), share=1)


def test_settings_that_no_hop_can_hold_are_refused():
    with pytest.raises(BudgetError, match="no hop holds"):
        choose_hop(PAPER, share=1e-9)


def test_the_rule_gives_the_papers_hop_on_the_papers_machine(papers_machine):
    chosen = choose_hop(PAPER, share=1)
    assert (chosen.hop, chosen.columns_per_hop, chosen.deadline) == (8, 32, 0.128)
    assert chosen.load == pytest.approx((0.046 + 32 * 0.00208) / 0.128)


def test_room_for_other_channels_lengthens_the_hop(papers_machine):
    assert choose_hop(PAPER, share=0.25).hop == 19


def test_the_display_interval_is_the_floor():
    assert choose_hop(PAPER, display_interval_s=2).hop == 125


def test_a_stream_shows_the_hop_it_chose():
    chosen = choose_hop(PAPER)
    assert Stream(PAPER).settings.hop == chosen.hop >= 5
    assert chosen.t_forecast > 0 < chosen.t_column
