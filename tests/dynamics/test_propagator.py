from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import heyoka as hy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orbitproblems.dynamics.equations import Equations, Event, Status
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.propagator import Propagator

x, v = hy.make_vars("x", "v")
SPRING = [(x, v), (v, -(hy.par[0] ** 2) * x)]
PLAIN = Propagator(lambda: Equations(SPRING), max_steps=200)
SENSITIVE = Propagator(lambda: Equations(SPRING, sensitive_to=[x, v, hy.par[0]]), lanes=4)
EVENTFUL = Propagator(
    lambda: Equations(SPRING, stops=[Event(x - 9), Event(x + 1, -1)], marks=[Event(x, with_state=True)]), max_steps=200
)


def springs(rows):
    rng = np.random.default_rng(rows)
    states = np.column_stack([rng.uniform(0.1, 2, rows), np.zeros(rows)])
    return states, rng.uniform(0, 9, rows), rng.uniform(0.5, 2, (rows, 1))


@pytest.mark.parametrize("rows", [0, 1, 8, 37])
@pytest.mark.parametrize("direction", [1, -1])
def test_each_row_has_its_own_duration_and_parameters(rows, direction):
    states, durations, rates = springs(rows)
    flight = PLAIN.fly(states, direction * durations, rates, start_times=2.0)
    assert flight.arrived.all()
    assert_allclose(flight.state[:, 0], states[:, 0] * np.cos(rates[:, 0] * durations), atol=1e-11)
    assert_allclose(flight.time, 2 + direction * durations, atol=1e-14)


def test_sensitivities_match_the_closed_form():
    states, t, rates = springs(9)
    w = rates[:, 0]
    expected = np.column_stack([np.cos(w * t), np.sin(w * t) / w, -states[:, 0] * t * np.sin(w * t)])
    assert_allclose(SENSITIVE.fly(states, t, rates).sensitivity[:, 0], expected, atol=1e-10)


def test_stops_and_marks_fall_at_the_closed_form_times():
    flight = EVENTFUL.fly([[2, 0], [0.5, 0]], 6.0, [1.0])
    assert flight.status.tolist() == [Status.STOPPED, Status.ARRIVED]
    assert flight.stop.tolist() == [1, -1]
    assert_allclose(flight.time, [2 * np.pi / 3, 6])
    assert flight.marks.row.tolist() == [0, 1, 1]
    assert flight.marks.sign.tolist() == [-1, -1, 1]
    assert_allclose(flight.marks.time, np.pi * np.array([0.5, 0.5, 1.5]))
    assert_allclose(flight.marks.state, [[0, -2], [0, -0.5], [0, 0.5]], atol=1e-12)


@pytest.mark.parametrize("propagator", [PLAIN, EVENTFUL])
def test_bad_rows_change_no_other_row(propagator, capfd):
    states, durations, rates = springs(30)
    states[3, 0], durations[9], rates[10] = np.nan, np.inf, 1e200
    states[20, 0], durations[20] = 0.5, 1e5
    together = propagator.fly(states, durations, rates)
    assert together.status[[3, 9, 10, 20]].tolist() == [Status.NON_FINITE] * 3 + [Status.STEP_LIMIT]
    for i in range(30):
        alone = propagator.fly(states[[i]], durations[i], rates[i])
        assert alone.status[0] == together.status[i]
        assert_array_equal(alone.state[0], together.state[i])
        assert_array_equal(alone.marks.time, together.marks.time[together.marks.row == i])
    assert capfd.readouterr() == ("", "")


def test_threads_do_not_disturb_each_other():
    cases = [springs(rows) for rows in range(200, 208)]
    with ThreadPoolExecutor(2) as pool:
        flights = list(pool.map(lambda case: EVENTFUL.fly(*case), cases))
    for case, flight in zip(cases, flights, strict=True):
        assert_array_equal(flight.state, EVENTFUL.fly(*case).state)


@pytest.mark.parametrize("end", [5.0, -5.0, 0.0])
def test_sampling(end):
    times = np.linspace(0, end, 7)
    assert_allclose(PLAIN.sample([1, 0], times, [1.0])[:, 0], np.cos(times), atol=1e-12)


def test_wrong_shapes_are_named():
    with pytest.raises(ValueError, match=r"\(rows, 2\) states and 1 parameters"):
        PLAIN.fly([[1, 0, 0]], 1.0, [1.0])


def test_a_formula_and_its_derivatives():
    formula = Formula(lambda a, b: [a * hy.sin(b)], inputs=2)
    a, b = np.random.default_rng(0).normal(size=(2, 11, 1))
    values, jacobian = formula.with_jacobian(a, b)
    assert_allclose(values, a * np.sin(b))
    assert_allclose(jacobian[:, 0], np.hstack([np.sin(b), a * np.cos(b)]))
    assert_array_equal(formula(a, b)[-1], formula(a[-1:], b[-1:])[0])


CROSSING = Propagator(lambda: Equations(SPRING, stops=[Event(x)]))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("scale", [1, 1e5])
def test_a_flight_resumes_from_the_stop_that_ended_it(direction, scale):
    states, _, rates = springs(11)
    states, rates, times = scale * states, rates / scale, 0.0
    for crossing in range(4):
        flight = CROSSING.fly(states, direction * 20 * scale, rates, times)
        states, times = flight.state, flight.time
        assert_allclose(times * rates[:, 0], direction * (crossing + 0.5) * np.pi)
    assert np.isfinite(CROSSING.sample(states[0], times[0] + np.linspace(0, direction, 5), rates[0])).all()


def test_a_stop_just_after_the_start_still_fires():
    assert CROSSING.fly([[1e-8, -1.0]], 1.0, [1.0]).time[0] == pytest.approx(1e-8)


def test_the_caller_sets_the_step_cap():
    assert PLAIN.fly([[1, 0]], 1e4, [1.0], max_steps=10**5).arrived[0]
    assert PLAIN.fly([[1, 0]], 1e4, [1.0]).status[0] == Status.STEP_LIMIT
    with pytest.raises(ValueError, match="max_steps must be at least 1"):
        PLAIN.fly([[1, 0]], 1.0, [1.0], max_steps=0)


@pytest.mark.parametrize(("level", "speaks"), [("debug", True), ("critical", False)])
def test_heyokas_logger_stays_as_the_user_set_it(level, speaks, capfd):
    getattr(hy, f"set_logger_level_{level}")()
    Propagator(lambda: Equations(SPRING, stops=[Event(x)])).fly([[np.nan, 0], [1, 0]], 1.0, [1.0])
    assert "[warning]" not in capfd.readouterr().out
    hy.cfunc([x + v], [x, v])
    hy.set_logger_level_info()
    assert ("[debug]" in capfd.readouterr().out) == speaks


# A ball that is pushed back up, par[0] times as hard as it falls, while it is below zero.
BOUNCING = Propagator(lambda: Equations([(x, v), (v, (1 + hy.par[0]) * hy.par[1] - 1)], switches=[-x]), lanes=4)


@pytest.mark.parametrize("direction", [1, -1])
def test_switches_flip_at_the_closed_form_times(direction):
    # Dropped from 0.5, it crosses zero at time 1 with speed 1, and is back after 2 / push.
    push = np.linspace(0.5, 4, 7)
    period = 2 + 2 / push
    flight = BOUNCING.fly(np.tile([0.5, 0], (7, 1)), direction * 3 * period, push[:, None])
    assert flight.arrived.all()
    assert_allclose(flight.state, np.tile([0.5, 0], (7, 1)), atol=1e-11)
    assert_allclose(direction * flight.marks.time.reshape(7, 6)[:, ::2], 1 + period[:, None] * [0, 1, 2])
    assert (direction * flight.marks.sign).tolist() == [1, -1] * 21


def test_a_switch_starts_as_the_state_has_it_and_also_flips_between_samples():
    assert_allclose(BOUNCING.sample([-0.5, 0], [0, 0.5, 2, 4], [1.0])[:, 0], [-0.5, -0.375, 0.5, -0.5])


def test_a_row_that_fails_leaves_the_others_switches_alone():
    states = np.array([[0.5, 0], [np.nan, 0], [-0.3, 1], [1e-9, 0]])
    together = BOUNCING.fly(states, 30.0, [2.0], max_steps=500)
    assert together.status.tolist() == [Status.ARRIVED, Status.NON_FINITE, Status.ARRIVED, Status.STEP_LIMIT]
    for row in (0, 2):
        assert_array_equal(BOUNCING.fly(states[[row]], 30.0, [2.0]).state[0], together.state[row])


def test_propagators_and_formulas_pickle_after_use():
    formula, rows = Formula(lambda a, b: [a * b], inputs=2), np.array([[2.0, 3.0]])
    end, product = PLAIN.fly(rows, 1.0, [1.0]).state, formula(rows)
    propagator_twin, formula_twin = cloudpickle.loads(cloudpickle.dumps((PLAIN, formula)))
    assert_array_equal(propagator_twin.fly(rows, 1.0, [1.0]).state, end)
    assert_array_equal(formula_twin(rows), product)
