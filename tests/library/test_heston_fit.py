"""Calibration, on surfaces made by a known model."""

import numpy as np
import pytest

from analytics.european.implied import implied_vol
from analytics.heston.fit import fit_heston
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price

TRUE = Heston(0.02, 3.0, 0.04, 0.7, -0.6)
YEARS = np.tile([0.05, 0.15, 0.5, 1.5], 9)  # The expiries are interleaved.
STRIKES = 100 * np.exp(0.15 * np.sqrt(YEARS) * np.repeat(np.linspace(-1.6, 1.6, 9), 4))


def vols_of(model):
    prices = heston_price(100, STRIKES, YEARS, 0.06, 0.01, STRIKES > 100, *model)
    return implied_vol(prices, 100 * np.exp(0.05 * YEARS), STRIKES, YEARS, 0.06, STRIKES > 100)[0]


def fit(vols, **options):
    return fit_heston(100, STRIKES, YEARS, 0.06, 0.01, vols, **options)


@pytest.mark.parametrize("model", [TRUE, Heston(0.25, 12.0, 0.09, 2.5, 0.3), Heston(0.03, 0.6, 0.06, 0.3, -0.9)])
def test_it_recovers_the_model_that_made_the_quotes(model):
    """The vols are good to about 1e-11, which leaves the loosest parameter good to far better than 1e-6."""
    found = fit(vols_of(model))
    assert found.model == pytest.approx(model, rel=1e-6)
    assert found.fitted_vol == pytest.approx(vols_of(model), abs=1e-9)
    assert found.converged and found.rmse < 1e-9 and not found.at_bound


def test_with_noise_it_fits_no_worse_than_the_truth_from_any_start():
    noise = 0.003 * np.random.default_rng(0).standard_normal(len(YEARS))
    vols = vols_of(TRUE) + noise
    found = fit(vols)
    assert found.rmse == pytest.approx(np.sqrt(np.mean((vols_of(found.model) - vols) ** 2)), abs=1e-9)
    assert found.rmse < np.sqrt(np.mean(noise**2)) and not found.undetermined
    assert fit(vols, guess=Heston(0.5, 0, 0.5, 0.1, 1)).rmse == pytest.approx(found.rmse, abs=1e-9)


def test_a_flat_surface_is_given_no_vol_of_variance_and_no_known_correlation():
    found = fit(0.2)
    assert found.rmse < 1e-7 and found.model.v0 == pytest.approx(0.04, rel=1e-3)
    assert {"kappa", "sigma", "rho"} <= {*found.at_bound, *found.undetermined}


def test_one_expiry_does_not_determine_the_term_structure():
    assert {"kappa", "theta"} <= set(fit(vols_of(TRUE), weights=YEARS == 0.15).undetermined)


def test_a_weight_counts_as_repeating_the_quote():
    vols = vols_of(TRUE) + 0.004 * np.cos(np.arange(len(YEARS)))
    counts = 1 + 3 * (YEARS > 1)
    strikes, years, repeated = (np.repeat(each, counts) for each in (STRIKES, YEARS, vols))
    assert fit(vols, weights=counts).rmse == pytest.approx(fit_heston(100, strikes, years, 0.06, 0.01, repeated).rmse)


def test_invalid_quotes_are_left_out_and_too_few_are_refused():
    vols = vols_of(TRUE)
    vols[:5] = np.nan, np.inf, -0.2, 0, 1e-4  # The last is too low to give its option a price.
    found = fit(vols)
    assert np.isnan(found.fitted_vol).tolist() == [True] * 5 + [False] * 31
    assert found.model == pytest.approx(TRUE, rel=1e-6)
    with pytest.raises(ValueError, match="there are 4"):
        fit(vols[-1], weights=np.arange(len(YEARS)) < 4)
    with pytest.raises(ValueError, match="guess takes"):
        fit(vols, guess=TRUE._replace(v0=np.nan))
