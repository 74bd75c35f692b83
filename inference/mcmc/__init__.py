"""ABC-MCMC: the chains, their tuning and their diagnostics."""
