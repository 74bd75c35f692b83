"""Slow, readable simulators, written from the models' equations and sharing no code with ours."""

import numpy as np


def gillespie_sir(beta, gamma, s, i, days, rng):
    """The infectious and the recovered at the end of each day."""
    people, r, now, rows = s + i, 0, 0.0, []
    while len(rows) <= days:
        infection, recovery = beta * s * i / people, gamma * i
        now += rng.exponential(1 / (infection + recovery)) if i else np.inf
        while len(rows) <= min(now, days):
            rows.append((i, r))
        if rng.random() * (infection + recovery) < infection:
            s, i = s - 1, i + 1
        else:
            i, r = i - 1, r + 1
    return np.array(rows)


def leaping_hubei(runs, days, rng, dt=0.05):
    """The notified cases at the end of each day, days by runs, at the model's defaults."""
    s = np.full(runs, 59_002_000)
    e, i, u = (np.zeros((stages, runs), int) for stages in (6, 4, 4))
    i[0] = 1
    h, notified, rows = np.zeros(runs, int), np.zeros(runs, int), [np.zeros(runs, int)]

    def leaving(people, rate):
        return rng.binomial(people, rate * dt)

    for step in range(round(days / dt)):
        t = (step + 0.5) * dt
        infected = leaving(s, 0.657 * (i.sum(axis=0) + u.sum(axis=0)) / 59_002_001)
        from_e = leaving(e, 6 / 6.4)
        detected = rng.binomial(from_e[-1], 0.111 if t < 40 else 0.98)
        from_i = leaving(i, 4 * (0.143 + 0.0446 * max(0, t - 45)))
        from_u = leaving(u, 4 * 0.143)
        from_h = leaving(h, 1 / (27.2 - 0.47 * t) if t < 55 else 1)
        s = s - infected
        e += np.vstack([infected, from_e[:-1]]) - from_e
        i += np.vstack([detected, from_i[:-1]]) - from_i
        u += np.vstack([from_e[-1] - detected, from_u[:-1]]) - from_u
        h, notified = h + from_i[-1] - from_h, notified + from_h
        if (step + 1) % round(1 / dt) == 0:
            rows.append(notified)
    return np.array(rows)
