"""The model written out plainly with scipy, sharing no code with the product."""

import calendar
import math
from itertools import pairwise

import numpy as np
from scipy import integrate, stats

AMOUNTS = ("indemnity", "expense")


def end_of(day):
    return day.year + day.timetuple().tm_yday / (365 + calendar.isleap(day.year))


def start_of(day):
    return end_of(day) - 1 / (365 + calendar.isleap(day.year))


def delay(model, name):
    if model[f"{name}.family"] == "lognormal":
        return stats.lognorm(model[f"{name}.sigma"], scale=math.exp(model[f"{name}.mu"]))
    a, b = model.get(f"{name}.a", 1.0), model.get(f"{name}.b", 1.0)
    return stats.gengamma(a, b, scale=model[f"{name}.c"])


def components(model, name):
    numbers = [k for k in (1, 2) if f"{name}.mu{k}" in model]
    return [[model[f"{name}.{stem}{k}"] for stem in ("weight", "mu", "sigma")] for k in numbers]


def size_moment(model, name, order):
    each = (w * math.exp(order * mu + (order * s) ** 2 / 2) for w, mu, s in components(model, name))
    return (1 - model[f"{name}.p_zero"]) * sum(each)


def draw_sizes(model, name, shape, random):
    weights, mus, sigmas = np.array(components(model, name)).T
    which = random.choice(len(weights), shape, p=weights)
    paid = random.random(shape) >= model[f"{name}.p_zero"]
    return paid * random.lognormal(mus[which], sigmas[which])


def scale(model, name, taken, term, discounted=True):
    """What a size of 1 costs when it takes `taken` years and is paid `term` after the valuation."""
    force = np.log1p if model.get("rate_basis") == "annual" else lambda rate: rate
    inflation, now = model[f"{name}.inflation"], end_of(model["valuation_date"])
    base = start_of(model["inflation_base_date"]) if "inflation_base_date" in model else now
    logs = (
        force(inflation) * (now - base) + force(inflation + model.get("inflation_shock", 0)) * term
    )
    curve = sorted((float(k[15:]), v) for k, v in model.items() if k.startswith("discount_curve."))
    spot = np.interp(term, *zip(*curve, strict=True)) if curve else model.get(f"{name}.discount", 0)
    return (1 + 365 * taken) ** model[f"{name}.kappa"] * np.exp(
        logs - discounted * force(spot) * term
    )


def claim_moments(model, age, reach, low=0.0, high=None, start=0.0):
    """E[C; paid between low and high] and E[C²; the same], given that it is paid within reach."""
    family = delay(model, "settlement")
    (x, y), (xx, yy) = ([size_moment(model, name, k) for name in AMOUNTS] for k in (1, 2))
    high = reach if high is None else high
    inside = family.sf(age) - family.sf(age + reach)

    def integrand(log_wait):
        wait = math.exp(log_wait)
        a, b = (scale(model, name, age + wait, start + wait) for name in AMOUNTS)
        moments = np.array([a * x + b * y, a * a * xx + 2 * a * b * x * y + b * b * yy])
        return moments * family.pdf(age + wait) * wait / inside

    stops = np.log(np.unique(np.clip([low, 1e-3, 1, 2.5, 10, high], max(low, 1e-60), high)))
    pieces = (integrate.quad_vec(integrand, *ends, epsrel=1e-9)[0] for ends in pairwise(stops))
    return sum(pieces)


def future_claims(model, paths, seed=0):
    """Each claim's path, occurrence, report and settlement as terms, present value and payment."""
    random, now = np.random.default_rng(seed), end_of(model["valuation_date"])
    first, rate = start_of(model["occurrence.start_date"]) - now, model["occurrence.rate"]
    last, shape = model.get("unexpired_years", 0.5), model.get("occurrence.renewal_shape", 1.0)
    size = (paths, int(1.5 * rate * (last - first)) + 60)
    gaps = random.gamma(shape, 1 / shape, size)
    if model.get("occurrence.renewal") == "weibull":
        gaps = random.weibull(shape, size) / math.gamma(1 + 1 / shape)
    times = first + gaps.cumsum(axis=1) / rate
    path, occurred = np.nonzero(times <= last)[0], times[times <= last]
    reported = occurred + delay(model, "reporting").rvs(len(path), random_state=random)
    path, occurred, reported = (each[reported > 0] for each in (path, occurred, reported))
    settlement, cap = delay(model, "settlement"), model.get("max_years", 50)
    taken = settlement.rvs(len(path), random_state=random)
    while (late := taken > cap).any():
        taken[late] = settlement.rvs(late.sum(), random_state=random)
    sizes = {name: draw_sizes(model, name, len(path), random) for name in AMOUNTS}
    present, nominal = (
        sum(sizes[name] * scale(model, name, taken, reported + taken, each) for name in AMOUNTS)
        for each in (True, False)
    )
    return path, occurred, reported, reported + taken, present, nominal


def assert_sample_agrees(sample, mean, sd, errors=4.5):
    """The sample's mean and variance lie within so many of their own standard errors."""
    squares = (sample - mean) ** 2
    assert abs(sample.mean() - mean) <= errors * sd / math.sqrt(len(sample))
    assert abs(squares.mean() - sd**2) <= errors * squares.std() / math.sqrt(len(sample))


def in_view(model, whole, paid, limit=math.inf):
    """What is left to pay of a whole indemnity, and the view's share of expense."""
    retention = model.get("reinsurance.retention", math.inf)
    width, share = model.get("reinsurance.limit", math.inf), model.get("reinsurance.quota_share", 0)

    def so_far(amount):
        gross = np.minimum(amount, min(limit, model.get("policy_limit", math.inf)))
        layer = np.minimum(np.maximum(gross - retention, 0), width)
        ceded = layer + share * (gross - layer)
        return {"gross": gross, "ceded": ceded, "net": gross - ceded}[model["view"]]

    expense = {"gross": 1, "ceded": share, "net": 1 - share}[model["view"]]
    return so_far(np.maximum(whole, paid)) - so_far(paid), expense


def _left_moments(model, name, price, left, kinks):
    """Of left(price × size), by Gauss's rule between the kinks, lognormal by lognormal."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    found = np.zeros(2)
    for weight, mu, sigma in components(model, name):
        inner = [(math.log(each / price) - mu) / sigma for each in kinks if 0 < each < math.inf]
        for low, high in pairwise(np.unique(np.clip([-9, 0, 4, 13, *inner], -9, 13))):
            z = low + (high - low) * (nodes + 1) / 2
            amounts = left(price * np.exp(mu + sigma * z))
            chances = (
                weight * (high - low) / 2 * weights * np.exp(-z * z / 2) / math.sqrt(2 * np.pi)
            )
            found += chances @ amounts, chances @ amounts**2
    return (1 - model[f"{name}.p_zero"]) * found


def sliced_moments(model, taken, term, paid=(0.0, 0.0)):
    """The mean and mean square of a claim's present value in the view, given when it settles."""
    retention = model["reinsurance.retention"]
    kinks = [*paid, retention, retention + model["reinsurance.limit"], model.get("policy_limit", 0)]
    share = in_view(model, 0.0, 0.0)[1]
    lefts = (lambda x: in_view(model, x, paid[0])[0], lambda y: share * np.maximum(y - paid[1], 0))
    each = []
    for name, left in zip(AMOUNTS, lefts, strict=True):
        nominal, present = (scale(model, name, taken, term, flag) for flag in (False, True))
        each.append(
            _left_moments(model, name, nominal, left, kinks)
            * (present / nominal) ** np.array([1, 2])
        )
    (x, xx), (y, yy) = each
    return np.array([x + y, xx + 2 * x * y + yy])


def sliced_claim(model, age, paid=(0.0, 0.0), start=0.0):
    family, reach = delay(model, "settlement"), model.get("max_years", 50)

    def integrand(log_wait):
        wait = math.exp(log_wait)
        return sliced_moments(model, age + wait, start + wait, paid) * family.pdf(age + wait) * wait

    stops = np.log(np.unique(np.clip([0, 1e-3, 1, 2.5, 10, reach], 1e-14, reach)))
    pieces = (
        integrate.quad_vec(integrand, *ends, epsrel=1e-7, quadrature="gk15")[0]
        for ends in pairwise(stops)
    )
    return sum(pieces) / (family.sf(age) - family.sf(age + reach))
