import pytest
from known_models import model_set, ranges

from safe_barrier_ros.learning.model_set import Range, Ranges

WIDE = ranges((0.1, 0.4), (0.8, 3.0), (1.0, 6.0), (4.0, 40.0), (0.1, 0.3))
SLOW_ENDS = {("delay", "high"), ("gain", "low"), ("acceleration", "low"), ("jerk", "low")}
every_end = pytest.mark.parametrize(
    ("name", "end"), [(name, end) for name in Ranges._fields for end in Range._fields]
)


def widened(name, end):
    span = getattr(WIDE, name)
    further = getattr(span, end) * (0.9 if end == "low" else 1.1)
    return WIDE._replace(**{name: span._replace(**{end: further})})


@every_end
def test_a_set_holds_another_only_if_it_holds_every_end_on_both_groups_of_axes(name, end):
    inner = model_set(WIDE)
    for outer in (model_set(widened(name, end), WIDE), model_set(WIDE, widened(name, end))):
        assert outer.contains(inner) and outer.contains(outer) and not inner.contains(outer)


def test_the_set_around_two_others_spans_the_gap_between_them():
    one, other = (
        model_set(ranges(delay=0.1), ranges(gain=3)),
        model_set(ranges(0.3), ranges(0.2, 1)),
    )
    assert one.hull(other) == model_set(ranges(delay=(0.1, 0.3)), ranges(gain=(1, 3)))


@every_end
def test_only_a_long_delay_or_a_low_gain_acceleration_or_jerk_is_the_worst_end(name, end):
    value = getattr(getattr(WIDE, name), end)
    left = WIDE._replace(**{name: Range(value, value)})
    assert left.at_worst_end(WIDE) == [name] * ((name, end) in SLOW_ENDS)
