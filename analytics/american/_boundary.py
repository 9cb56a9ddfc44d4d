"""The exercise boundaries of a put with strike 1, and the early-exercise premium that they give.

Kim's (1990) integral equation is solved at Chebyshev nodes by fixed-point iteration, as in Andersen, Lake and
Offengenden (2016). When q < r < 0 the put is exercised between two boundaries, each of which solves an equation of its
own until they meet (Andersen and Lake 2021). A boundary is kept as its depth: |ln B − ln B(0)|.
"""

import math

import numpy as np

from analytics.american.schemes import NODES_A_PASS, Scheme
from analytics.numerics.arrays import Floats
from analytics.numerics.elementary import exp, log, normal_cdf
from analytics.numerics.jit import helper

Market = tuple[float, float, float]  # rate, dividend yield and vol
UPPER, LOWER = 1.0, -1.0


@helper
def log_start(market: Market, side: float) -> float:
    """ln B at expiry."""
    rate, dividend_yield, _ = market
    return math.log(rate / dividend_yield) if side == LOWER or dividend_yield > rate > 0.0 else 0.0


@helper
def _deepest(market: Market, side: float) -> float:
    """The depth of a perpetual put's boundary, which no other passes."""
    rate, dividend_yield, vol = market
    drift = (rate - dividend_yield) / (vol * vol) - 0.5
    discriminant = drift * drift + 2.0 * rate / (vol * vol)
    if discriminant > 0.0:
        root = math.sqrt(discriminant)
        # The two forms are equal; each keeps its digits where the other would cancel.
        power = drift + side * root if side * drift > 0.0 else 2.0 * rate / (vol * vol) / (side * root - drift)
        if power > 0.0:
            return max(0.0, side * (log_start(market, side) + math.log1p(1.0 / power)))
    return 50.0


@helper
def _interpolate(depth: Floats, table: Floats, result: Floats) -> None:
    """It is the squared depth that is nearly a polynomial."""
    count, last = len(result), len(depth) - 1
    for i in range(count):
        result[i] = 0.0
    # Several nodes a pass spare loads and stores of the sums. Past the last node, the table's rows are zeros.
    for first in range(0, len(depth), NODES_A_PASS):
        a, b, c, d = depth[first], depth[min(first + 1, last)], depth[min(first + 2, last)], depth[min(first + 3, last)]
        for i in range(count):
            total = result[i] + table[first, i] * (a * a) + table[first + 1, i] * (b * b)
            result[i] = total + table[first + 2, i] * (c * c) + table[first + 3, i] * (d * d)
    for i in range(count):
        result[i] = math.sqrt(result[i] if result[i] > 0.0 else 0.0)


@helper
def solve_boundary(market: Market, side: float, horizon: float, scheme: Scheme) -> Floats:
    """The depth at each node."""
    rate, dividend_yield, vol = market
    nodes, lags, weights = scheme.nodes, scheme.lags, scheme.weights
    count, start, deepest = len(lags), log_start(market, side), _deepest(market, side)
    points, depth = count // len(nodes), np.empty(len(nodes))
    deviation, cash, shares = np.empty(count), np.empty(count), np.empty(count)
    distance, cash_odds, share_odds = np.empty(count), np.empty(count), np.empty(count)
    per_deviation, ratios = np.empty(count), np.empty(len(nodes))
    for i in range(count):
        deviation[i] = vol * math.sqrt(horizon * lags[i])
        per_deviation[i] = 1.0 / deviation[i]
        cash[i], shares[i] = exp(-rate * horizon * lags[i]), exp(-dividend_yield * horizon * lags[i])
    for i in range(count):
        # The term without a weight is the European one, which the lower boundary's equation does not have.
        european = 1.0 if side == UPPER else 0.0
        cash[i] *= rate * horizon * weights[i] if weights[i] > 0.0 else european
        shares[i] *= dividend_yield * horizon * weights[i] if weights[i] > 0.0 else european
    for node in range(len(nodes)):
        spread = (2.0 if start == 0.0 else 0.7) * vol * math.sqrt(horizon * nodes[node])
        depth[node] = deepest * -math.expm1(-spread / deepest)
    drift = (rate - dividend_yield) / (vol * vol) - 0.5
    for _ in range(scheme.iterations * (1 if dividend_yield >= 0.0 else 2)):
        _interpolate(depth, scheme.to_lags, distance)
        for node in range(len(nodes)):
            own, own_depth = distance[node * points : (node + 1) * points], depth[node]
            own[-1] = start  # The European term measures from the strike.
            for i in range(points):
                own[i] -= own_depth
        for i in range(count):  # In one loop, each of the two long polynomials fills the other's waits.
            d = distance[i] * per_deviation[i] + side * drift * deviation[i]
            cash_odds[i], share_odds[i] = cash[i] * normal_cdf(d), shares[i] * normal_cdf(d + side * deviation[i])
        for node in range(len(nodes)):
            own_cash, own_shares = cash_odds[node * points :], share_odds[node * points :]
            numerator = denominator = 0.0
            for i in range(points):
                numerator, denominator = numerator + own_cash[i], denominator + own_shares[i]
            # With a negative yield, a guess that is too deep can take the sums through zero.
            ratios[node] = numerator / denominator if side * denominator > 0.0 else 0.0
        for node in range(len(nodes)):
            proposal = side * (start - log(ratios[node])) if 0.0 < ratios[node] < math.inf else 0.0
            depth[node] = min(max(proposal, 0.7 * depth[node]), deepest)
    return depth


@helper
def last_exercise_time(market: Market, years: float, scheme: Scheme) -> float:
    """The time to expiry at which the two boundaries meet, or `years` if they have not by then."""
    opening = -log_start(market, LOWER)
    low, low_gap, high = 0.0, opening, math.inf
    root = min(math.sqrt(years), 0.3 * opening / market[2])  # The gap closes about linearly in the root of time.
    for _ in range(30):
        horizon = root * root
        gap = (
            opening
            - solve_boundary(market, UPPER, horizon, scheme)[-1]
            - solve_boundary(market, LOWER, horizon, scheme)[-1]
        )
        if gap >= 0.0 and root >= math.sqrt(years):
            return years
        if abs(gap) < 1e-4 * opening:
            break
        secant = root + gap * (root - low) / (low_gap - gap)
        if gap > 0.0:
            low, low_gap = root, gap
        else:
            high = root
        root = min(math.sqrt(years), secant if low < secant < high else min(0.5 * (low + high), 2.0 * root))
    return min(years, root * root)


@helper
def premium(
    market: Market, side: float, depth: Floats, horizon: float, years: float, spot: float, scheme: Scheme
) -> float:
    """The value of the interest earned, less the yield lost, whenever spot is below the boundary."""
    rate, dividend_yield, vol = market
    lags, weights = scheme.price_lags, scheme.price_weights
    terms, moneyness = np.empty(len(lags)), math.log(spot) - log_start(market, side)
    _interpolate(depth, scheme.to_price_lags, terms)
    for i in range(len(lags)):
        wait = years - horizon + horizon * lags[i]
        deviation = vol * math.sqrt(wait)
        d1 = (moneyness + side * terms[i] + (rate - dividend_yield) * wait) / deviation + 0.5 * deviation
        earned = rate * exp(-rate * wait) * normal_cdf(deviation - d1)
        terms[i] = weights[i] * (earned - dividend_yield * spot * exp(-dividend_yield * wait) * normal_cdf(-d1))
    total = 0.0
    for term in terms:
        total += term
    return horizon * total
