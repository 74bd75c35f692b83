"""The stages that give a generation time or a delay its spread.

A stay of k stages has a variance of mean² / k. An infection comes at the end of the first, second,
... or last of m infectious stages with equal chance, so its time since the infectious period began
has a variance of c times its squared mean, with c = (m + 5) / (3 (m + 1)). If a share s of the mean
generation time is latent, in k stages, then

    (sd / mean)² = s² / k + c (1 - s)²,

which is least, c / (1 + c k), at s = c k / (1 + c k).
"""

import math

from flatcurve.models.description import MAX_STAGES

SHORTEST_STAGE = 0.2  # days; a shorter one would slow tau-leaping, and daily counts cannot show it
_EXTREME_SHARE = 0.1  # of the generation time, left to the shorter part for the widest spread


def _infectious_variance(stages: int) -> float:
    return (stages + 5) / (3 * (stages + 1))


def generation_spread(latent_share: float, latent: int, infectious: int) -> float:
    """The generation time's sd over its mean, with so many latent and infectious stages."""
    c = _infectious_variance(infectious)
    return math.sqrt(latent_share**2 / latent + c * (1 - latent_share) ** 2)


def latent_stages(mean: float, sd: float, infectious: int) -> tuple[int, float]:
    """The fewest stages that reach this sd, or else come nearest, and the latent share for them."""
    c, wanted = _infectious_variance(infectious), (sd / mean) ** 2
    k = 1
    while c / (1 + c * k) > wanted and k < MAX_STAGES:
        if mean * c / (1 + c * (k + 1)) < SHORTEST_STAGE:
            break
        k += 1
    narrowest = c * k / (1 + c * k)
    reach = math.sqrt(max(wanted - c / (1 + c * k), 0) / (1 / k + c))
    low, high = _EXTREME_SHARE, max(1 - _EXTREME_SHARE, narrowest)
    shares = [min(max(narrowest + way * reach, low), high) for way in (-1, 1)]

    def error_then_imbalance(share: float) -> tuple[float, float]:
        return round(abs(generation_spread(share, k, infectious) - sd / mean), 6), abs(share - 0.5)

    return k, round(min(shares, key=error_then_imbalance), 3)


def delay_stages(mean: float, sd: float) -> tuple[int, float]:
    """The stages that come nearest to this sd, and the nearest mean that they can have."""
    mean = round(max(mean, SHORTEST_STAGE), 6)
    most = min(int(mean / SHORTEST_STAGE + 1e-9), MAX_STAGES)
    return min(range(1, most + 1), key=lambda k: abs(mean / math.sqrt(k) - sd)), mean
