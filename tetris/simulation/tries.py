"""One try of `adaptive`: what a plan from `replanning` asks of the pool in this slot."""

import numpy as np

from ..kernels.compiled import kernel
from .pool import Pool, best_loss, order_attempt, order_swap, order_wait


@kernel
def lost_a_pair(steps: np.ndarray, segment: np.ndarray, pool: Pool) -> bool:
    """Whether a pair that the plan counts on has gone to another try."""
    for k in range(len(steps) - 1):
        if steps[k]["reach"] and best_loss(pool, segment[k, steps[k]["reach"]]) != steps[k]["loss"]:
            return True
    return False


@kernel
def share_attempts(steps: np.ndarray, room: np.ndarray, has_time: bool) -> tuple[bool, np.ndarray]:
    """Whether the try fits, and how often it attempts each link in this slot.

    Attempts are dealt like seats in a parliament: the next goes to the link that would expect the fewest pairs
    halfway through it, until each expects one. An attempt planned for later counts too. The dealing stops when
    that link has no room, so a likely link waits for an unlikely one, unless this is the last chance.
    """
    hops, holds = len(steps) - 1, False
    attempts, free = np.zeros(hops, np.int64), np.array([room[step["node"]] for step in steps])
    # First what cannot wait: the pairs that the try holds, and the attempts whose last chance this is.
    for k in range(hops):
        if steps[k]["start"] == 0 and not has_time:
            attempts[k] = 1
        holds |= steps[k]["reach"] > 0
        if steps[k]["reach"] or attempts[k]:
            free[k] -= 1
            free[max(steps[k]["reach"], k + 1)] -= 1
    if free.min() < 0:
        return False, attempts
    while True:
        link, fewest = -1, 1.0
        for k in range(hops):
            later = 1 if steps[k]["start"] > 0 else 0
            expected = steps[k]["link_prob"] * (attempts[k] + later + 0.5)
            if steps[k]["start"] >= 0 and expected < fewest:
                link, fewest = k, expected
        if link < 0 or min(free[link], free[link + 1]) == 0:
            shut_out = link >= 0 and steps[link]["start"] == 0 and attempts[link] == 0
            return holds or (attempts.sum() > 0 and not shut_out), attempts
        attempts[link] += 1
        free[link] -= 1
        free[link + 1] -= 1


@kernel
def give_orders(steps: np.ndarray, attempts: np.ndarray, segment: np.ndarray, pool: Pool, chain: int) -> float:
    """Order this slot's part of a try, and return its chance of success."""
    chance = 1.0
    for k, times in enumerate(attempts):
        step, far = steps[k], steps[k]["reach"]
        if step["start"] >= 0:
            for _ in range(times):
                order_attempt(pool, chain, segment[k, k + 1], step["link_prob"], step["link_loss"])
            in_all = times + 1 if step["start"] > 0 else max(times, 1)
            chance *= 1 - (1 - step["link_prob"]) ** in_all
        if far and steps[far]["swaps_now"]:
            end = steps[far]["reach"]
            halves = segment[k, far], segment[far, end]
            order_swap(pool, chain, halves, segment[k, end], steps[far]["node"], steps[far]["swap_prob"])
        elif far and not step["swaps_now"]:
            order_wait(pool, chain, segment[k, far])
        if step["units"] > 0:  # a node inside a pair has swapped already
            chance *= step["swap_prob"]
    return chance
