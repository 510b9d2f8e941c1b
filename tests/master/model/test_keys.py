from itertools import combinations_with_replacement

import numpy as np

from platemill.master.model.keys import multiset_keys


def assert_distinct(members, counts):
    keys = multiset_keys(members, counts)
    assert len(np.unique(keys)) == len(keys)


def test_several_plates_of_one_order_are_never_taken_for_plates_of_another():
    members, counts = np.meshgrid(np.arange(50_000), np.arange(1, 17))
    assert_distinct(members.reshape(-1, 1), counts.reshape(-1, 1))


def test_every_set_of_four_plates_has_a_key_of_its_own():
    members = np.array(list(combinations_with_replacement(range(60), 4)))
    assert_distinct(members, np.ones_like(members))
