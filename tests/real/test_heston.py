"""Heston's model on NSE's own prices."""

import pytest

import nsevol
from benchmarks.heston import TODAY, quantlib_calibrator
from tests.support.peers import quantlib_on

pytestmark = pytest.mark.xdist_group("quarter")
today = quantlib_on(TODAY)


@pytest.mark.parametrize(("day", "points"), [("2026-02-05", 0.32), ("2026-03-20", 0.74)])
def test_nifty_s_fit_is_quantlib_s(real, day, points):
    """Both searches stop when the error settles, which leaves the parameters good to about four digits.

    The points are the RMSE of QuantLib's own fit, as benchmarks/heston.py prints it.
    """
    surface = real.heston("NIFTY", day)
    expected = quantlib_calibrator(surface.quotes, surface.spot, surface.rate)()
    assert surface.model == pytest.approx(expected, rel=1e-3)
    assert round(100 * surface.rmse, 2) == points and not surface.warnings


def test_a_share_s_two_expiries_leave_its_reversion_open(real):
    at_bound, undetermined = real.heston("RELIANCE", "2026-03-27").warnings
    assert at_bound.endswith("no estimate: kappa.") and undetermined.startswith("Not pinned down")


def test_a_thin_chain_is_refused(real):
    with pytest.raises(nsevol.NsevolError, match="360ONE on 2026-03-20: too few quotes"):
        real.heston("360ONE", "2026-03-20")
