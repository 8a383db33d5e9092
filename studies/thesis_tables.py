"""Figures printed in the theses. They are only ever laid beside our results."""

import pandas as pd

# Rich (2020), Table 4.1, and Flanagan (2016), Table 1: the least cost, by radius ratio.
RICH = {2: 1.082, 4: 1.487, 6: 1.590, 8: 1.652, 10: 1.647}
FLANAGAN = {2: 2.75185, 4: 3.07958, 6: 2.49950, 8: 3.98331, 10: 3.48882}
FLANAGAN_FEASIBLE = (2, 6)

# Rich (2020), Tables 4.1 to 4.3: the mean cost of 30 runs, by share rehydrated and by window, for thresholds
# of 0.1, 1 and 5%. His percentages imply the cost without rehydration.
RICH_THRESHOLDS = (0.001, 0.01, 0.05)
RICH_WITHOUT_REHYDRATION = 2.41
RICH_REHYDRATION = {
    0.25: {5: (1.347, 1.540, 1.438), 10: (1.421, 1.379, 1.594), 20: (1.331, 1.652, 1.503)},
    0.33: {5: (1.371, 1.475, 1.412), 10: (1.364, 1.558, 1.473), 20: (1.412, 1.531, 1.578)},
    0.50: {5: (1.580, 1.469, 1.425), 10: (1.396, 1.306, 1.473), 20: (1.373, 1.390, 1.330)},
}

# Flanagan (2016), chapter 4: the seconds that a run of 500 iterations took, by number of particles.
FLANAGAN_SECONDS = {30: 133.7, 50: 245.6, 100: 857.6}

# Caldwell (2016), Tables 1 and 2.
CALDWELL_MU = 0.0121551
CALDWELL = pd.DataFrame(
    [
        ("L1", 3.00, 0.7687, 4.3349),
        ("L1", 3.02, 0.8279, 4.8608),
        ("L1", 3.04, 0.7896, 3.6857),
        ("L1", 3.06, 0.7961, 3.4378),
        ("L1", 3.08, 0.8262, 4.9997),
        ("L1", 3.10, 0.8237, 4.6548),
        ("L1", 3.12, 0.8227, 4.9992),
        ("L1", 3.14, 0.8301, 5.0000),
        ("L1", 3.16, 0.8185, 2.2057),
        ("L1", 3.18, 0.8347, 4.9937),
        ("L2", 3.18, 1.0823, 4.3445),
        ("L2", 3.20, 1.0646, 2.1864),
        ("L2", 3.22, 1.0500, 3.5598),
        ("L2", 3.24, 1.1546, 2.9563),
        ("L2", 3.26, 1.1547, 2.9803),
        ("L2", 3.28, 1.0504, 4.8976),
        ("L2", 3.30, 1.0698, 2.5698),
    ],
    columns=["point", "jacobi", "thesis_x0", "thesis_period"],
)

# Ojeda Romero (2014), Tables A.1 to A.15: the optima of his sweeps over α, as (ΔV in m/s, hours), by burns and J2.
OJEDA_ROMERO = {
    ((1,), False): [(0, 0.3330), (104.6, 0.8338), (104.8, 0.8339)],
    ((2,), False): [(0, 0.3330), (110.8, 0.9694)],
    ((1, 2), False): [(0, 0.3330), (111.3, 0.9933), (1259.6, 3.5525), (1266.7, 3.5563), (1272.6, 3.5575)],
    ((1, 2, 1, 2), False): [
        *[(0, 0.4961), (1.7, 0.5677), (140.1, 2.3484), (140.1, 2.4756), (1261.5, 6.9704), (1269.7, 6.9753)],
        *[(1268.6, 7.1465), (1263.3, 7.1331), (1409.7, 6.8059), (1210.4, 6.8514)],
    ],
    ((1,), True): [(0, 0.2727), (0.3, 0.2952), (94.5, 0.7467)],
    ((2,), True): [(0, 0.2727), (100.5, 0.8304)],
    ((1, 2), True): [(0, 0.2727), (0.3, 0.2952), (100.9, 0.8646), (1466.4, 3.7052), (1557.5, 3.9362), (1522.0, 3.8563)],
    ((1, 2, 1, 2), True): [
        *[(0, 0.4625), (0.3, 0.4842), (136.1, 2.1319), (135.9, 2.1628), (137.2, 2.1992), (139.2, 2.3399)],
        *[(1599.0, 7.7231), (1517.0, 7.0397), (1546.8, 7.7068), (1486.4, 7.6954), (1553.7, 7.4095)],
    ],
}
# The best hours of any of his tables, those that weigh the angle included.
OJEDA_ROMERO_BEST = {case: max(hours for _, hours in optima) for case, optima in OJEDA_ROMERO.items()}
OJEDA_ROMERO_BEST[(1, 2, 1, 2), True] = 7.7737

# Ostman (2019): the least ΔV in m/s. To GEO he gives "about 1.25 km/s", and 162% and 232% more when never visible.
OSTMAN = {
    "L1-test-1": 1250.0,
    "L2-test-1": 1250.0,
    "L1-test-5": 1250.0 * 2.62,
    "L2-test-5": 1250.0 * 3.32,
    "L1-to-dpo": 2.309,
    "L1-to-L2": 0.848,
}
# His Table 11, as x0 and vy0. These states do not quite close, so only their Jacobi constants are used.
OSTMAN_CONNECTION = {"L1-lyapunov": (0.812255, 0.248312), "dpo": (1.061692, 0.403877)}
