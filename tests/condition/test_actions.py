from heatledger.analytics.actions import rank_actions
from heatledger.records import Finding
from heatledger.series import DAY, YEAR

TODAY = 55 * YEAR


def finding(asset, method="fouling", days=None, degrading=True, **fields):
    early = None if days is None else TODAY + days * DAY
    dates = {"limit_date_early": early, "limit_date": early and early + 100 * DAY}
    return Finding(asset=asset, method=method, as_of=TODAY, degrading=degrading, remedy=method, **dates, **fields)


def test_urgency_comes_first_then_money_and_sound_assets_are_left_out():
    findings = [
        finding("remote", days=4000, cost_per_year=900),
        finding("cheap", days=100, cost_per_year=1000),
        finding("dear", days=150, cost_per_year=8000, remedy_cost=4000),
        finding("unpriced", "plugging", days=20),
        finding("next-year", days=400, cost_per_year=9000),
        finding("sound", degrading=False),
        finding("unknown", degrading=None),
    ]
    actions = rank_actions(findings, TODAY)
    assert [(action.asset, action.urgency) for action in actions] == [
        ("unpriced", "now"),
        ("dear", "soon"),
        ("cheap", "soon"),
        ("next-year", "plan"),
        ("remote", "watch"),
    ]
    assert actions[1].payback_years == 0.5


def test_work_is_due_when_it_pays_if_that_is_before_the_limit():
    (action,) = rank_actions([finding("cooler", days=900, economic_date=TODAY + 10 * DAY)], TODAY)
    assert (action.urgency, action.due) == ("now", TODAY + 10 * DAY)


def test_wet_insulation_is_not_left_to_wait_for_a_date():
    assert rank_actions([finding("line", "insulation", pattern="step")], TODAY)[0].urgency == "soon"


def test_each_cause_of_a_boilers_loss_has_its_remedy_and_the_meters_do_not_count_it_again():
    found = [finding("boiler", method, loss_kw=30) for method in ("stack", "efficiency", "direct efficiency")]
    assert [action.title for action in rank_actions(found, TODAY)] == ["stack", "efficiency"]
    assert [action.title for action in rank_actions(found[2:], TODAY)] == ["direct efficiency"]


def test_a_sensor_that_two_assets_read_is_one_action_without_a_price():
    found = [finding(asset, "sensor", degrading=None, cause="instrument") for asset in ("line", "tank")]
    (action,) = rank_actions(found, TODAY)
    assert (action.cause, action.urgency, action.cost_per_year) == ("instrument", "soon", None)
