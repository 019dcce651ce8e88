"""Prints the coefficients in src/rust/core/src/vector/normal.rs. Needs mpmath.

Fits Phi(-x) / phi(x) on [0, inf) by a ratio of polynomials that is exact at both ends, with
reweighted least squares on the relative error.
"""

import mpmath as mp

mp.mp.dps = 60
DEGREE, NODES = 10, 160


def mills(x):
    return mp.ncdf(-x) / mp.npdf(x)


def value(coefficients, x):
    return mp.polyval(coefficients[::-1], x)


xs = [4 * mp.tan(mp.pi * (i + 0.5) / (2 * NODES)) ** 2 for i in range(NODES)]
ys = [mills(x) for x in xs]
below = [mp.binomial(DEGREE + 1, k) / 3**k for k in range(DEGREE + 2)]
for _ in range(5):
    rows, right = [], []
    for x, y in zip(xs, ys):
        weight = 1 / (y * value(below, x))
        row = [x**k for k in range(1, DEGREE)] + [x**DEGREE - y * x ** (DEGREE + 1)]
        rows.append([weight * term for term in row + [-y * x**k for k in range(1, DEGREE + 1)]])
        right.append(weight * (y - mills(0)))
    found = list(mp.qr_solve(mp.matrix(rows), mp.matrix(right))[0])
    above = [mills(0)] + found[:DEGREE]
    below = [1] + found[DEGREE:] + [above[-1]]

print([float(c) for c in above], [float(c) for c in below], sep="\n")
print("relative error", float(max(abs(value(above, x) / value(below, x) / y - 1) for x, y in zip(xs, ys))))
