"""The 53 least-squares problems of Moré and Wild, "Benchmarking derivative-free optimization algorithms" (2009).

They are made of 22 functions, most from Moré, Garbow and Hillstrom, "Testing unconstrained optimization software".
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = Callable[[Array, int], Array]


def numbers(text: str) -> Array:
    return np.array(text.split(), dtype=float)


def count(last: int) -> Array:
    return np.arange(1.0, last + 1)


BARD = numbers("14 18 22 25 29 32 35 39 37 58 73 96 134 210 439") / 100
KOWALIK_Y = numbers("1957 1947 1735 1600 844 627 456 342 323 235 246") / 10_000
KOWALIK_U = numbers("4 2 1 0.5 0.25 0.167 0.125 0.1 0.0833 0.0714 0.0625")
MEYER = numbers("34780 28610 23650 19630 16370 13720 11540 9744 8261 7030 6005 5147 4427 3820 3307 2872")
OSBORNE_1 = numbers("""844 908 932 936 925 908 881 850 818 784 751 718 685 658 628 603 580 558 538 522 506 490 478 467 457
    448 438 431 424 420 414 411 406""")
OSBORNE_2 = numbers("""1366 1191 1112 1013 991 885 831 847 786 725 746 679 608 655 616 606 602 626 651 724 649 649 694 644
    624 661 612 558 533 495 500 423 395 375 372 391 396 405 428 429 523 562 607 653 672 708 633 668 645 632 591 559 597
    625 739 710 729 720 636 581 428 292 162 98 54""")


def linear_full_rank(x: Array, m: int) -> Array:
    return np.pad(x, (0, m - len(x))) - 2 * x.sum() / m - 1


def linear_rank_1(x: Array, m: int) -> Array:
    return count(m) * float(count(len(x)) @ x) - 1


def linear_rank_1_with_zeros(x: Array, m: int) -> Array:
    return np.append((count(m - 1) - 1) * (count(len(x))[1:-1] @ x[1:-1]) - 1, -1)


def rosenbrock(x: Array, m: int) -> Array:
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def helical_valley(x: Array, m: int) -> Array:
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + (0.5 if x[0] < 0 else 0)
    return np.array([10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def powell_singular(x: Array, m: int) -> Array:
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def freudenstein_roth(x: Array, m: int) -> Array:
    a, b = x
    return np.array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((1 + b) * b - 14) * b])


def bard(x: Array, m: int) -> Array:
    u = count(15)
    return np.asarray(BARD - x[0] - u / (x[1] * (16 - u) + x[2] * np.minimum(u, 16 - u)))


def kowalik_osborne(x: Array, m: int) -> Array:
    u = KOWALIK_U
    return np.asarray(KOWALIK_Y - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3]))


def meyer(x: Array, m: int) -> Array:
    return np.asarray(x[0] * np.exp(x[1] / (45 + 5 * count(16) + x[2])) - MEYER)


def watson(x: Array, m: int) -> Array:
    polynomial, t = np.polynomial.Polynomial(x), count(29) / 29
    return np.append(polynomial.deriv()(t) - polynomial(t) ** 2 - 1, [x[0], x[1] - x[0] ** 2 - 1])


def box_3d(x: Array, m: int) -> Array:
    t = count(m) / 10
    return np.asarray(np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t)))


def jennrich_sampson(x: Array, m: int) -> Array:
    return np.asarray(2 + 2 * count(m) - np.exp(count(m) * x[0]) - np.exp(count(m) * x[1]))


def brown_dennis(x: Array, m: int) -> Array:
    t = count(m) / 5
    return np.asarray((x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + np.sin(t) * x[3] - np.cos(t)) ** 2)


def chebyquad(x: Array, m: int) -> Array:
    integrals = [0 if degree % 2 else -1 / (degree**2 - 1) for degree in range(1, m + 1)]
    return np.asarray(np.polynomial.chebyshev.chebvander(2 * x - 1, m).mean(axis=0)[1:] - integrals)


def brown_almost_linear(x: Array, m: int) -> Array:
    return np.append(x[:-1] + x.sum() - (len(x) + 1), x.prod() - 1)


def osborne_1(x: Array, m: int) -> Array:
    t = 10 * (count(33) - 1)
    return np.asarray(OSBORNE_1 / 1000 - x[0] - x[1] * np.exp(-t * x[3]) - x[2] * np.exp(-t * x[4]))


def osborne_2(x: Array, m: int) -> Array:
    t = (count(65) - 1) / 10
    peaks = sum(x[1 + peak] * np.exp(-x[5 + peak] * (t - x[8 + peak]) ** 2) for peak in range(3))
    return np.asarray(OSBORNE_2 / 1000 - x[0] * np.exp(-t * x[4]) - peaks)


def bdqrtic(x: Array, m: int) -> Array:
    squares, rows = x**2, len(x) - 4
    quartic = sum((shift + 1) * squares[shift : shift + rows] for shift in range(4)) + 5 * squares[-1]
    return np.append(3 - 4 * x[:rows], quartic)


def cube(x: Array, m: int) -> Array:
    return np.append(x[0] - 1, 10 * (x[1:] - x[:-1] ** 3))


def mancino(x: Array, m: int) -> Array:
    i = count(len(x))
    v = np.sqrt(x[:, None] ** 2 + i[:, None] / i[None, :])
    return np.asarray(1400 * x + (i - 50) ** 3 + (v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)).sum(axis=1))


def heart_8(x: Array, m: int) -> Array:
    """The real and imaginary parts of four moments of two dipoles."""
    strengths, places = x[0:2] + 1j * x[2:4], x[4:6] + 1j * x[6:8]
    measured = np.array([-0.69 - 0.044j, -1.57 - 1.31j, -2.65 + 2j, -12.6 + 9.48j])
    misses = np.array([strengths @ places**power for power in range(4)]) - measured
    return np.append(misses.real, misses.imag)


def problems() -> Iterator[tuple[str, Function, int, Array]]:
    """The name, the function, the number of residuals and the start of each."""
    both, once = (1, 10), (1,)
    table: list[tuple[Function, int, Array, tuple[int, ...]]] = [
        (linear_full_rank, 45, np.ones(9), both),
        (linear_rank_1, 35, np.ones(7), both),
        (linear_rank_1_with_zeros, 35, np.ones(7), both),
        (rosenbrock, 2, numbers("-1.2 1"), both),
        (helical_valley, 3, numbers("-1 0 0"), both),
        (powell_singular, 4, numbers("3 -1 0 1"), both),
        (freudenstein_roth, 2, numbers("0.5 -2"), both),
        (bard, 15, np.ones(3), both),
        (kowalik_osborne, 11, numbers("0.25 0.39 0.415 0.39"), once),
        (meyer, 16, numbers("0.02 4000 250"), once),
        *((watson, 31, np.full(n, 0.5), both) for n in (6, 9, 12)),
        (box_3d, 10, numbers("0 10 20"), once),
        (jennrich_sampson, 10, numbers("0.3 0.4"), once),
        (brown_dennis, 20, numbers("25 5 -5 -1"), both),
        *((chebyquad, n, count(n) / (n + 1), once) for n in range(6, 12)),
        (brown_almost_linear, 10, np.full(10, 0.5), once),
        (osborne_1, 33, numbers("0.5 1.5 1 0.01 0.02"), once),
        (osborne_2, 65, numbers("1.3 0.65 0.65 0.7 0.6 3 5 7 2 4.5 5.5"), both),
        *((bdqrtic, 2 * (n - 4), np.ones(n), once) for n in (8, 10, 11, 12)),
        *((cube, n, np.full(n, 0.5), once) for n in (5, 6, 8)),
        *((mancino, n, -8.710996e-4 * mancino(np.zeros(n), n), both if n in (5, 12) else once) for n in (5, 8, 10, 12)),
        (heart_8, 8, numbers("-0.3 -0.39 0.3 -0.344 -1.2 2.69 1.59 -1.5"), both),
    ]
    for function, m, start, factors in table:
        for factor in factors:
            yield f"{function.__name__} {len(start)}{' far' if factor > 1 else ''}", function, m, factor * start
