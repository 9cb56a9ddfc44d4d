"""Other libraries' answers."""

import numpy as np
import pytest
import QuantLib as ql


def quantlib_on(day):
    """A fixture under which every test of a module prices as of that day."""

    @pytest.fixture(autouse=True)
    def dated():
        with ql.SavedSettings():
            ql.Settings.instance().evaluationDate = day
            yield
        ql.IndexManager.instance().clearHistories()

    return dated


def arch_fit(returns):
    from arch import arch_model  # slow to import

    fit = arch_model(100 * np.asarray(returns), mean="Zero").fit(disp="off", tol=1e-10)
    return {
        "alpha": fit.params["alpha[1]"],
        "beta": fit.params["beta[1]"],
        "log_likelihood": fit.loglikelihood + len(returns) * np.log(100),
        "vol_30": (252 * fit.forecast(horizon=21).variance.iloc[-1].mean()) ** 0.5 / 100,
    }
