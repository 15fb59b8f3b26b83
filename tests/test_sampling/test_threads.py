from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import typetoken_bayes as tt


def test_the_number_of_cores_changes_no_draw():
    sample = tt.example("alice").thinned(0.1, 1)
    alone, spread = (tt.fit(sample, ["zipf", "tapered"], method="importance", cores=cores) for cores in (1, 7))
    np.testing.assert_array_equal(spread.n_types, alone.n_types)
    assert spread.weights == alone.weights


def test_fits_on_threads_leave_blas_with_the_threads_that_it_had():
    sites = {seed: tt.example("alice").thinned(0.02, seed) for seed in range(8)}
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        tt.fit_many(sites, pool, family="zipf", draws=100)
        assert threadpool_info() == before
