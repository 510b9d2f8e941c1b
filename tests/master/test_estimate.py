import numpy as np
import pytest

from platemill.master.estimate.appraisal import Appraiser
from platemill.master.estimate.estimator import Estimator, Section
from platemill.master.estimate.walks import LOTS_PER_CHARGE, Graph, WalkLimits, best_walk, padded
from platemill.master.model.demand import Demand
from platemill.model.design import Share
from platemill.model.plant import Facility
from platemill.rules.geometry.rolling import Route
from platemill.rules.scoring.capacity import capacities
from tests.builders import cutting, day, mill, order

GA, GB = 0, 1
# With no trim, a default plate is 3.2 t and needs a slab of 3.2 t. One to a sheet, it earns 3.2 − 1 = 2.2.
ALONE = cutting(edge_trim_mm=0, end_crop_mm=0, max_plates=1)


def estimate(orders, pools, **plant):
    today = day(orders, cutting=ALONE, **plant)
    share = Share(order_ids=tuple(today.order_by_id), room=capacities(today.plant))
    return Estimator(today, share, [Section("CC1", 200, 1000)], max_sections=1, max_pools=2).estimate(pools)


def test_a_full_pool_takes_the_orders_that_are_worth_most_for_each_tonne():
    # Two of three plates fit. The rush order earns 2.2 + 11, and the one due a day after the window 2.168 + 1.
    orders = [order("late", due_in_days=40), order("rush"), order("soon", due_in_days=4)]
    assert estimate(orders, [(0, GA, 0, 6.4)]).value == pytest.approx(13.2 + 3.168, abs=1e-4)


def test_a_light_pool_pays_for_its_surplus_and_takes_no_other_grade():
    # 16 − 3.2 = 12.8 t of surplus at 0.4.
    found = estimate([order("a"), order("b", grade="B")], [(0, GB, 16, 32)])
    assert (found.value, found.surplus_t) == pytest.approx((13.2 - 0.4 * 12.8, 12.8), abs=1e-4)


@pytest.mark.parametrize(
    "limit", [{"mills": [mill(capacity_t=3.2)]}, {"facilities": [Facility(id="HT", capacity_t=3.2)]}]
)
def test_mills_and_facilities_hold_it_back(limit):
    orders = [order(name, facilities=["HT"] * ("facilities" in limit)) for name in "ab"]
    assert estimate(orders, [(0, GA, 0, 32)], **limit).value == pytest.approx(13.2, abs=1e-4)


def test_a_walk_crosses_a_poor_set_to_reach_a_rich_one():
    # Set n holds grade n, and 0 → 1 → 2. Each grade has one charge of orders, worth 50, 10 and 90.
    lots = np.zeros((3, 3 * LOTS_PER_CHARGE + 1))
    lots[:, :LOTS_PER_CHARGE] = np.array([[5], [1], [9]])
    neighbours = padded([[0], [0, 1], [1, 2], [0, 1], [1, 2], [2]]).reshape(2, 3, -1)
    graph = Graph(padded([[0], [1], [2]]), neighbours, transition_cost=5.0)
    open_to_all = WalkLimits(lots, group=np.array([0, 0, 0]), room=np.array([3]))
    assert best_walk(graph, open_to_all, kept=(), charges=3, walks=50, seed=0) == (0, 1, 2)
    bridge_barred = open_to_all._replace(group=np.array([0, -1, 0]))
    assert best_walk(graph, bridge_barred, kept=(), charges=3, walks=50, seed=0) == (2, 2, 2)
    assert best_walk(graph, open_to_all._replace(room=np.array([2])), kept=(), charges=3, walks=50, seed=0) == ()


@pytest.mark.parametrize(("width_mm", "is_made"), [(2000, True), (950, False)])
def test_the_least_yield_is_that_of_the_mother_plate_and_scale_does_not_count(width_mm, is_made):
    # No mother plate is under 1,000 mm wide, so the narrow plate covers 95% of one.
    today = day([order(plates=4, width_mm=width_mm)], mills=[mill(scale_loss=0.05)], cutting=cutting(min_yield=0.98))
    demand = Demand.of_share(today, Share(order_ids=("O1",)), today.orders)
    _, slab_t = Appraiser(today, today.orders, demand).appraise(Route(today.plant.mills[0], 200, 1000, "CC1"))
    assert (slab_t[0] > 0) == is_made
