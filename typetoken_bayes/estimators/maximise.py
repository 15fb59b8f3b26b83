"""Maximum likelihood: over whole N directly, and over λ by EM."""

import numpy as np
from scipy import optimize

from typetoken_bayes.estimators.profile import GivenLambda, Objective, Point, best_exponent

# A maximum this close to the far end's likelihood cannot be told from it.
_FLAT = 1e-6
_GRADIENT_TOLERANCE = 1e-6


def over_whole_n(likelihood: Objective, least: int, most: int) -> Point:
    """Scan the whole range, refine around the best, and finish on the integers."""
    known: dict[int, Point] = {}

    def at(size: float) -> Point:
        n = min(max(round(size), least), most)
        if n not in known:
            nearest = min(known.values(), key=lambda point: abs(np.log(point.size / n)), default=None)
            known[n] = best_exponent(likelihood, n, nearest.exponent if nearest else 1.0)
        return known[n]

    # The peak may be a few types above those seen, or many orders of magnitude.
    grid = np.linspace(0, np.log1p(most - least), 26)
    index = int(np.argmax([at(least + np.expm1(place)).loglik for place in grid]))
    bounds = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
    optimize.minimize_scalar(lambda place: -at(least + np.expm1(place)).loglik, bounds=bounds, options={"xatol": 1e-5})
    best = max(known.values(), key=lambda point: point.loglik)
    if best.size > least and at(most).loglik > best.loglik - _FLAT:
        return at(most)
    for _ in range(100):
        neighbour = max(at(best.size - 1), at(best.size + 1), key=lambda point: point.loglik)
        if neighbour.loglik <= best.loglik:
            break
        best = neighbour
    return best


def by_em(likelihood: GivenLambda, least: int, most: int) -> list[Point]:
    """Every iterate of an accelerated EM; the likelihood never falls from one to the next.

    The M-step sets λ to E[N | data] and then maximises the likelihood itself over the exponent
    (the ECME variant). That step is the gradient in log λ, and it is tiny when the data say less
    about N than the Poisson does. So a secant step on it is tried first, and kept if it gains.
    """
    path = [best_exponent(likelihood, float(min(2 * least, most)))]
    previous: tuple[float, float] | None = None
    for _ in range(200):
        current = path[-1]
        mean_n = likelihood.mean_n(current.exponent, current.size)
        place, gradient = np.log(current.size), mean_n - current.size
        if abs(gradient) < _GRADIENT_TOLERANCE or (current.size == most and gradient > 0):
            break
        step = np.sign(gradient)
        if previous and (curvature := (previous[1] - gradient) / (place - previous[0])) > 0:
            step = np.clip(gradient / curvature, -2, 2)
        previous = place, gradient
        for lam in [*(current.size * np.exp(step / 4.0 ** np.arange(6))), mean_n]:
            candidate = best_exponent(likelihood, float(np.clip(lam, least, most)), current.exponent)
            if candidate.loglik > current.loglik and candidate.size != current.size:
                path.append(candidate)
                break
        else:
            break
    # With no peak the gradient fades as λ grows, and the stop above comes short of the end.
    far = best_exponent(likelihood, float(most), path[-1].exponent)
    if path[-1].size < most and far.loglik > path[-1].loglik - _FLAT and path[-1].size > least + 1:
        path.append(Point(far.exponent, far.size, max(far.loglik, path[-1].loglik)))
    return path
