"""How the threads of one chain share a sweep."""

from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from monobayes.monotone._sampler.threads import _rebalance


def settled(shares, costs):
    for _ in costs:
        _rebalance(shares, [sum(costs[start:stop]) for start, stop in pairwise(shares)])
    return shares


def test_a_thread_with_costly_parts_hands_some_over():
    assert settled([0, 4, 8], [3, 3, 3, 3, 1, 1, 1, 1]) == [0, 3, 8]
    assert settled([0, 4, 8], [1] * 8) == [0, 4, 8]


@given(st.lists(st.floats(0, 1), min_size=8, max_size=8))
def test_every_part_stays_with_one_thread_and_no_thread_is_left_idle(costs):
    shares = settled([0, 2, 4, 6, 7, 8], costs)
    assert (shares[0], shares[-1]) == (0, 8)
    assert all(start < stop for start, stop in pairwise(shares))
