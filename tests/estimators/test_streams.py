import tracemalloc

import numpy as np
import pytest

from nessflow.estimators import streams


def rows_on_demand(shape):
    def read(start, stop):
        return np.array(
            [np.random.default_rng(i).normal(size=shape[1]) for i in range(start, stop)]
        )

    return streams.Stream(shape, read)


@pytest.mark.parametrize("shape", [(1, 10), (100, 3000), (3, 200_000)])
def test_a_stream_gives_what_its_array_gives(shape):
    stream = rows_on_demand(shape)
    array = stream[:]
    (squares,) = streams.map_lazily(lambda rows: [rows**2], stream)
    (sums,) = streams.map_batches(lambda rows: [rows.sum(axis=1)], squares)
    assert np.array_equal(sums, (array**2).sum(axis=1))
    assert np.array_equal(streams.thinned(stream, 1000), streams.thinned(array, 1000))


def test_condensing_holds_one_batch_at_a_time():
    stream = rows_on_demand((1000, 10_000))
    tracemalloc.start()
    streams.map_batches(lambda rows: [rows[:, 0]], stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * stream.size / 10
