import numpy as np
import pytest

from core.inference.batched import Linearised


@pytest.mark.parametrize("sparse", [False, True])
def test_each_member_of_a_batch_gets_its_own_values_and_slopes(sparse):
    def model(x, scale):
        return [np.concatenate([x[:1] * x[2:], np.exp(x[1:2])]) * scale, scale.sum(0) * x[1]]

    x, scale = np.arange(1.0, 13).reshape(3, 4), np.arange(2.0, 10).reshape(2, 4)
    pair, single = Linearised(model, (3,), (2,), sparse=sparse)(x, scale)
    np.testing.assert_allclose(pair.value, model(x, scale)[0])
    slopes = np.zeros((4, 2, 3))
    np.add.at(slopes, (slice(None), np.arange(2)[:, None], pair.columns), pair.slope)
    none = np.zeros(4)
    expected = np.array([[x[2], none, x[0]], [none, np.exp(x[1]), none]]) * scale[:, None]
    np.testing.assert_allclose(slopes, expected.transpose(2, 0, 1))
    np.testing.assert_allclose(single.slope.sum((1, 2)), scale.sum(0))
    assert pair.slope.shape[2] == (2 if sparse else 3)
