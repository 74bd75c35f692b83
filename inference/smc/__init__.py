"""ABC-SMC: pyABC drives the generations, and our sampler fills each in batches."""
