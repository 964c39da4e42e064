import numpy as np
import pytest

from trimpi.scattering.maps.sampler import sampled


@pytest.mark.parametrize("seed", range(50))
def test_a_chirp_is_found_to_its_tolerance_from_few_values(seed):
    random, x = np.random.default_rng(seed), np.arange(400)
    turns = random.uniform(0, 0.1) * x + random.uniform(0, 2e-4) * x**2
    truth, asked = np.exp(1j * turns - x / random.uniform(50, 300))[:, None], []

    def solve(indices):
        asked.extend(indices)
        return truth[indices]

    found = sampled([*range(0, 400, 7)], solve, 0.01)
    assert abs(found - truth).max() < 0.01
    assert len(asked) < 120


@pytest.mark.parametrize("middle", [9, 11, 13])
def test_an_edge_midway_between_two_nodes_is_solved(middle):
    x = np.arange(23)
    truth = np.where(x == middle, 0.5j, x < middle)[:, None] * [0, 1]
    found = sampled(x[::2].tolist(), truth.__getitem__, 0.01)
    assert found[middle] == pytest.approx([0, 0.5j])
