"""Two threads against one: on the Hunan fit, and on the bare kernel, as its ceiling."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks import hunan
from flatcurve.inference.fitting import fit
from flatcurve.models.simulation import simulate


def measure() -> dict[str, float]:
    spec, data = hunan.request(), hunan.observations()

    def bare(threads: int) -> None:
        def batch(seed: int) -> None:
            values = {"S0": 100_000, "I0": 400}
            simulate(spec.model, values, engine="exact", days=66, runs=512, seed=seed)

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(batch, range(2)))

    fits = [hunan.median_seconds(lambda n=n: fit(spec, data, threads=n), 3) for n in (1, 2)]
    kernels = [hunan.median_seconds(lambda n=n: bare(n)) for n in (1, 2)]
    return {"fit_speed_up": fits[0] / fits[1], "bare_kernel_speed_up": kernels[0] / kernels[1]}
