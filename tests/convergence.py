"""Asserting an order of convergence."""

import numpy as np


def assert_order(error_at, order, sizes=(9, 17, 33), slack=0.25):
    """Assert that the largest error falls as the spacing to the power `order`.

    ``error_at(n)`` returns the errors, boundary included, on a grid with n points along each
    axis. An order too high by one fails too: the test would be measuring a lucky special case.
    """
    errors = np.array([np.abs(error_at(n)).max() for n in sizes])
    spacings = 1 / (np.array(sizes) - 1)
    observed = np.polyfit(np.log(spacings), np.log(errors), 1)[0]
    assert order - slack <= observed < order + 1 - slack, (
        f"expected order {order}, found {observed:.2f}: errors {errors} for sizes {sizes}"
    )
