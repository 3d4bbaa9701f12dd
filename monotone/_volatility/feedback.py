"""The market's variance along simulated paths."""

import math

from monobayes.models._kernels.jit import entry_point
from monobayes.models._kernels.layout import Floats, Ints


@entry_point
def simulate_variances(
    process: tuple[Floats, Floats, Floats, Ints],
    limits: tuple[float, float],
    shocks: Floats,
    drifts: Floats,
    scales: Floats,
    states: Floats,
    work: Floats,
) -> None:
    """Replace the market's standardised `shocks` (periods, paths) by its variances, times their `scales`.

    `process` holds the common process's weights, its decays, its priors' shares and what each average
    follows. `limits` are the largest square that counts, and the falls' share of the squares. The market also
    moves by `drifts` (paths,) in every period, whatever its volatility. `states` (state, paths) are advanced,
    and `work` is (5, paths).
    """
    weights, decays, priors, follows = process
    largest, downside = limits
    variances, inputs, paths = work[:2], work[2:], len(drifts)
    for period in range(len(shocks)):
        for part in range(2):
            variance = variances[part]
            for path in range(paths):
                variance[path] = 0.0
            for term in range(len(states)):
                for path in range(paths):
                    variance[path] += weights[part, term] * states[term, path]
        for path in range(paths):
            scaled = variances[0, path] * scales[period]
            shock = shocks[period, path] + drifts[path] / math.sqrt(scaled)
            square = min(shock * shock, largest)
            inputs[0, path], inputs[1, path], inputs[2, path] = square, 1.0, square * (shock < 0) / downside
            shocks[period, path] = scaled
        for term in range(len(decays)):
            state, expected, size = states[term], variances[follows[term]], inputs[term % 3]
            for path in range(paths):
                news = (1 - priors[term]) * expected[path] * size[path] + priors[term]
                state[path] += (1 - decays[term]) * (news - state[path])
