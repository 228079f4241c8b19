"""The scheduler for networks with too many sets of senders to search."""

from xorsim.scheduling.max_weight import MaxWeightScheduler


class GreedyScheduler(MaxWeightScheduler):
    """Stops after local search, which starts from the best of the run's recent picks."""

    effort = 0
    caveat = "The scheduler is approximate (greedy with local search), and may fall short of the optimum."
