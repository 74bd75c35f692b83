"""ABC-MCMC: Markov chain Monte Carlo without likelihoods (Marjoram et al., 2003).

A chain proposes a step of a random walk. It moves there if a run at the new point falls within
epsilon of the data, and if the step passes the Metropolis test on the prior alone:

    uniform(0, 1) < prior(there) / prior(here).

Otherwise it stays, and that point counts again. After a burn-in, its points are a sample of the
prior, given that a run falls within epsilon. A chain far from the data hardly ever moves, so
`tuning` first finds a start, a step and an epsilon. `chains` takes the steps, and `run`
judges whether they can pass for a posterior.
"""

from flatcurve.inference.methods.abc_method import AbcMethod
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics, McmcSettings
from flatcurve.inference.posterior import Sample
from flatcurve.inference.scoring.distances import distance_for


class Mcmc(AbcMethod):
    name = "mcmc"
    label = "ABC-MCMC"
    summary = "ABC-MCMC walks chains through the values whose simulations come near the data."
    position = 2
    settings = McmcSettings
    diagnostics = McmcDiagnostics
    small_sample_advice = "Run more steps."

    def run(self, context: FitContext) -> Sample:
        from flatcurve.inference.methods.mcmc.run import run_mcmc  # loads ArviZ

        problem = context.problem
        return run_mcmc(self.scorer(context), problem.spec, distance_for(problem).of_extinction())


METHOD = Mcmc()
