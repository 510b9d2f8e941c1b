from platemill.model.settings import Settings
from platemill.planning.clock import Clock


def test_a_greedy_job_has_the_time_to_end_by_itself_but_not_beyond_the_deadline():
    assert Clock(Settings(), lambda: 60).budget(0, seed=0).seconds == 2
    assert Clock(Settings(), lambda: 0.5).budget(0, seed=0).seconds == 0.5


def test_the_least_work_leaves_a_greedy_job_its_time():
    budget = Clock(Settings(), lambda: 60).budget(0, seed=0, least_work=0.2)
    assert (budget.work, budget.seconds) == (0.2, 2)
