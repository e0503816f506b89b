"""Where every sampler gets its random numbers."""

import os

import numpy as np

# Set by `make test-all SHIFT=N`, to find tests that hang on one sampler path. Workers inherit it.
SHIFT_VARIABLE = "FISHADVICE_TEST_SEED_SHIFT"


def sampler_rng(seed: int, *stream: int) -> np.random.Generator:
    return np.random.default_rng([seed + 1000 * int(os.environ.get(SHIFT_VARIABLE, 0)), *stream])
