import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.problem import Demand, ObservedCounts, Uncertainty
from engine.demand.correction import corrected
from engine.demand.spread import Spread, Tracker, flights_above, prior_of, spread_of, to_flights, to_z
from tests.support.builders import horizon, problem

HOURS = np.arange(72) / 6


def rush(hour, height=40):
    return 4 + height * np.exp(-(((HOURS - hour) / 1.0) ** 2) / 2)


FLAT, PEAKED = problem([20] * 72, [10] * 72), problem(rush(5), [10] * 72)


def width(spread):
    return spread.high - spread.low


@pytest.mark.parametrize(
    ("centre", "deviation", "capacity"), [(6, 1.5, 9), (2, 1, 0), (20, 0.5, 3), (3, 0.3, 50)]
)
def test_the_flights_above_a_capacity_are_the_integral(centre, deviation, capacity):
    steps = np.linspace(-9, 9, 100_001)
    density = np.exp(-(steps**2) / 2) / math.sqrt(2 * math.pi)
    integral = np.trapezoid(np.maximum(0, to_flights(centre + deviation * steps) - capacity) * density, steps)
    assert flights_above(*map(np.float64, (capacity, centre, deviation))) == pytest.approx(integral, abs=1e-4)


def test_the_mean_is_the_forecast_and_no_flights_stay_no_flights():
    assert spread_of(FLAT).expected == pytest.approx(FLAT.demand.array, abs=0.05)
    assert not spread_of(problem([5] * 12)).high[1].any()


def test_a_sharp_rush_is_not_smoothed_away():
    assert spread_of(problem([0, 0, 0, 400, 0, 0, 0])).expected[0, 3] > 340


def test_each_part_of_the_uncertainty_widens_the_range_where_it_should():
    none, level, timing = (
        width(spread_of(replace(PEAKED, uncertainty=Uncertainty(*each))))[0]
        for each in ((0, 0), (20, 0), (0, 40))
    )
    top, flank = 30, 24
    assert level[top] > 1.5 * none[top]
    assert timing[flank] > 1.5 * none[flank]
    assert timing[top] == pytest.approx(none[top], rel=0.01)


def test_the_filter_agrees_with_conditioning_the_whole_covariance():
    prior = prior_of((PEAKED.demand,), 10, Uncertainty())
    counts = np.random.default_rng(1).poisson([rush(4.5), [14] * 72])[:, :25].astype(float)
    counts[0, 7:11] = np.nan
    tracker, (directions, slots) = Tracker(prior), np.nonzero(~np.isnan(counts))
    belief, shapes = tracker.after(counts), prior.shapes[:, directions, slots]
    memory = np.exp(-prior.fading[:, None, None] * np.abs(slots[:, None] - slots))
    for kind, variances in enumerate(prior.variances):
        among = np.einsum("i,ia,ib,iab->ab", variances, shapes, shapes, memory) + np.diag(
            prior.noise[directions, slots]
        )
        with_now = variances[:, None] * shapes * np.exp(-prior.fading[:, None] * (25 - slots))
        gain = np.linalg.solve(among, with_now.T).T
        assert belief.means[kind] == pytest.approx(
            gain @ (to_z(counts) - tracker.due[:, :25])[directions, slots]
        )
        assert belief.covariances[kind] == pytest.approx(np.diag(variances) - gain @ with_now.T)


def test_the_range_narrows_as_the_day_is_seen_and_counted_slots_are_certain():
    before, after = spread_of(FLAT), spread_of(FLAT, FLAT.demand.before(30))
    assert (width(after)[:, 30:] < width(before)[:, 30:]).all()
    assert (after.low[0, :30] == 20).all()
    assert (after.high[0, :30] == 20).all()


def test_a_slot_with_no_data_is_not_a_zero():
    nothing, zeros = (spread_of(FLAT, ObservedCounts((count,) * 12, (count,) * 12)) for count in (None, 0))
    assert nothing.expected == pytest.approx(spread_of(FLAT).expected)
    assert nothing.high == pytest.approx(spread_of(FLAT).high)
    assert zeros.expected[0, 12] < 5


def test_the_ratio_correction_skips_a_slot_with_no_data():
    ahead = corrected(Demand.of([[10] * 3] * 2), ObservedCounts((None, 30), (None, None)), horizon(3, 60))
    assert ahead.forward == (10, 30, 20)
    assert ahead.reverse == (10, 10, 10)


def test_a_late_rise_moves_the_peak_and_does_not_shrink_it():
    late = spread_of(PEAKED, Demand.of([rush(5.6), [10] * 72]).before(28)).expected[0]
    assert late.argmax() > 30
    assert late[36] > rush(5)[36]


def test_a_rush_that_comes_early_is_not_taken_for_a_far_larger_one():
    forecast, early = ([8] * start + [45] * 18 + [8] * (30 - start) for start in (24, 19))
    ahead = spread_of(problem(forecast), Demand.of([early, [0] * 48]).before(23)).expected[0, 23:]
    assert ahead.max() < 65


def test_one_odd_slot_moves_the_outlook_less_than_a_run_of_them():
    one, run = (
        spread_of(FLAT, ObservedCounts((20,) * (24 - odd) + (34,) * odd, (10,) * 24)).expected[0, 26]
        for odd in (1, 9)
    )
    assert 20 < one < 23 < 26 < run


def test_flights_are_noticed_where_none_were_forecast():
    assert spread_of(problem([20] * 24), ObservedCounts((20,) * 6, (12,) * 6)).expected[1, 6] > 6


def test_the_spread_is_learnt_from_past_days_and_a_holiday_among_them_counts_for_little():
    random = np.random.default_rng(2)

    def learnt(levels):
        return spread_of(
            replace(FLAT, past_days=tuple(Demand.of(random.poisson(n, (2, 72))) for n in levels))
        )

    steady, changeable, after_holiday = learnt([40] * 20), learnt([25, 55] * 10), learnt([5] + [40] * 19)
    assert width(changeable).mean() > 1.7 * width(steady).mean()
    assert after_holiday.expected.mean() == pytest.approx(40, abs=0.5)


def test_sample_days_have_the_stated_mean_and_range():
    spread = spread_of(PEAKED, ObservedCounts((9,) * 10 + (None,) * 4, (14,) * 14))
    days = spread.sample_days[:, :, 10:]
    assert days.mean(axis=0) == pytest.approx(spread.expected[:, 10:], rel=0.1)
    assert days.mean() == pytest.approx(spread.expected[:, 10:].mean(), rel=0.01)
    assert (days[:, :, 4:] > spread.high[:, 14:]).mean() == pytest.approx(0.1, abs=0.02)
    assert spread_of(PEAKED, window=slice(20, 23)).sample_days == pytest.approx(
        spread_of(PEAKED).sample_days[:, :, 20:23], rel=1e-4
    )


counts = st.sampled_from([0, 0, 0.01, 1, 7, 300, 1e6])


@settings(max_examples=50)
@given(st.data(), st.integers(1, 6), st.integers(1, 4), st.sampled_from([1, 10, 240]))
def test_any_day_gives_ordered_figures_that_do_not_depend_on_what_was_asked_before(
    data, slots, days, minutes
):
    def table(values, length):
        return [data.draw(st.lists(values, min_size=length, max_size=length)) for _ in range(2)]

    uncertainty = data.draw(st.sampled_from([Uncertainty(), Uncertainty(0, 0), Uncertainty(200, 720)]))
    prior = prior_of(tuple(Demand.of(table(counts, slots)) for _ in range(days)), minutes, uncertainty)
    tracker = Tracker(prior)
    for _ in range(3):
        seen = ObservedCounts(*map(tuple, table(counts | st.none(), data.draw(st.integers(0, slots)))))
        spread = Spread(tracker, seen)
        assert (spread.expected == Spread(Tracker(prior), seen).expected).all()
        assert (spread.low >= 0).all()
        assert (spread.low <= spread.expected + 1e-6).all()
        assert (spread.expected <= spread.high).all()
        assert np.isfinite(spread.sample_days).all()
