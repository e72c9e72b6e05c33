import pytest
from known_models import model_set, ranges

from safe_barrier_ros.control.stopping.certificate import Certificate

WIDE = ranges(delay=(0.1, 0.4), acceleration=(1.0, 6.0))
PRIOR, NARROW = model_set(WIDE), model_set(ranges())


def test_a_crossing_stop_loses_the_guarantee_only_while_there_is_no_proof():
    certificate = Certificate(PRIOR)
    assert "too late to stop for mast" in certificate.lost_at("mast", PRIOR, False)
    certificate.grant(PRIOR)
    assert certificate.lost_at("mast", PRIOR, False) == ""
    assert certificate.lost_at("mast", NARROW, False) == ""
    assert "not stopping for mast" in certificate.lost_at("mast", PRIOR, True)
    certificate.revoke()
    assert "too late" in certificate.lost_at("mast", PRIOR, False)


@pytest.mark.parametrize("axes", ["level", "vertical"])
def test_a_proof_does_not_cover_slower_models_that_have_come_back(axes):
    certificate = Certificate(PRIOR)
    certificate.grant(NARROW)
    assert "contradicted" in certificate.lost_at("mast", NARROW._replace(**{axes: WIDE}), False)


@pytest.mark.parametrize("axes", ["level", "vertical"])
@pytest.mark.parametrize(("name", "worst", "best"), [("acceleration", 1, 6), ("delay", 0.4, 0.1)])
def test_a_range_is_named_when_only_its_worst_value_is_left(axes, name, worst, best):
    def left(values):
        return NARROW._replace(**{axes: ranges(**{name: values})})

    assert f"model.{axes}.{name}" in Certificate(PRIOR).beyond_prior(left(worst))
    assert Certificate(PRIOR).beyond_prior(left(best)) == ""
    assert Certificate(PRIOR).beyond_prior(PRIOR) == ""


def test_a_value_that_was_declared_exactly_is_not_suspect():
    assert Certificate(NARROW).beyond_prior(NARROW) == ""
