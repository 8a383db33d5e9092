"""Best known values, from a separate implementation or, where it found better, from this library.

None is proven optimal. The theses' own figures are in studies/thesis_tables.py.
"""

import numpy as np

# Least burn time by radius ratio, at c = 0.5: coplanar (n0 = 0.2), with 28.5° (n0 = 0.16), and steering both burns.
LEAST_BURN_TIME = {
    2: (1.085270, 1.972134, 1.919007),
    4: (1.485818, 2.062322, 2.046487),
    6: (1.587740, 2.102175, 2.095442),
    8: (1.628121, 2.118202, 2.114604),
    10: (1.646885, 2.123964, 2.121757),
}
TURN = {"inclination_deg": 28.5, "acceleration": 0.16}
TRANSFER_KINDS = ({}, TURN, {**TURN, "steer_first_burn": True})

# Least total time by radius ratio and least mass ratio, within the published bounds.
TRANSFER_FRONTS = {
    2: {0.55: 5.6567, 0.5: 5.0043, 0.4: 4.2521, 0.3: 3.7027, 0.2: 3.2328},
    4: {0.39: 11.3668, 0.35: 9.9048, 0.3: 8.7696, 0.2: 7.0998},
}
# Plane changes with several optima.
_BOTH = {"steer_first_burn": True}
LONG_PLANE_CHANGES = (
    {"radius_ratio": 2, "inclination_deg": 45, "exhaust_velocity": 1.5, "acceleration": 0.04, **_BOTH},
    {"radius_ratio": 1.5, "inclination_deg": 28.5, "exhaust_velocity": 1, "acceleration": 0.08, **_BOTH},
    {"radius_ratio": 1, "inclination_deg": 20, "exhaust_velocity": 1, "acceleration": 0.06, **_BOTH},
    {"radius_ratio": 0.7, "inclination_deg": 15, "exhaust_velocity": 1, "acceleration": 0.08},
    {"radius_ratio": 1.1, "inclination_deg": 5, "acceleration": 0.031},
)
LEO_TO_GEO = {
    "mass_kg": 2000,
    "thrust_n": 4000,
    "isp_s": 320,
    "initial_altitude_km": 300,
    "final_altitude_km": 35786,
    "inclination_deg": 28.5,
}

# Most hours of coverage by (burns, J2) and by budget in m/s.
_BUDGETS = (50, 120, 500, 1000, 1300, float("inf"))
COVERAGE = {
    ((1,), False): {50: 0.3936, 120: 0.8393, float("inf"): 0.8393},
    ((2,), False): {50: 0.4073, 120: 0.9972, float("inf"): 0.9972},
    ((1, 2), False): dict(zip(_BUDGETS, (0.4087, 1.0019, 1.3940, 2.6834, 3.5585, 3.5585), strict=True)),
    ((1, 2), True): dict(zip(_BUDGETS, (0.4253, 0.8709, 1.1168, 1.8890, 2.9909, 3.9357), strict=True)),
    ((1, 2, 1, 2), False): dict(zip(_BUDGETS, (0.718, 1.439, 3.042, 5.383, 7.236, 7.601), strict=True)),
    ((1, 2, 1, 2), True): dict(zip(_BUDGETS, (0.721, 1.697, 2.745, 4.446, 6.528, 8.109), strict=True)),
}

# x0 and period of Lyapunov orbits at mu = 0.0121551, by point and Jacobi constant.
LYAPUNOV_MU = 0.0121551
LYAPUNOV = {
    ("L1", 3.00): (0.7687138101, 4.3349588461),
    ("L1", 3.02): (0.7808412367, 3.9721886191),
    ("L1", 3.04): (0.7896156774, 3.6856724751),
    ("L1", 3.06): (0.7961831577, 3.4579697584),
    ("L1", 3.08): (0.8013449717, 3.2743776732),
    ("L1", 3.10): (0.8056764601, 3.1238556858),
    ("L1", 3.12): (0.8096365123, 2.9983897732),
    ("L1", 3.14): (0.8136820994, 2.8921864150),
    ("L1", 3.16): (0.8184914732, 2.8010237500),
    ("L1", 3.18): (0.8261323496, 2.7217854544),
    ("L2", 3.00): (1.0227001235, 4.5429118751),
    ("L2", 3.02): (1.0327008219, 4.2209914677),
    ("L2", 3.04): (1.0434197096, 3.9864615888),
    ("L2", 3.06): (1.0547733954, 3.8133165707),
    ("L2", 3.08): (1.0667802713, 3.6832716858),
    ("L2", 3.10): (1.0795727282, 3.5839101758),
    ("L2", 3.12): (1.0934621751, 3.5068031453),
    ("L2", 3.14): (1.1091722604, 3.4461546120),
    ("L2", 3.16): (1.1290615583, 3.3979077057),
}

# Least ΔV to GEO in m/s: by most days, and by (most visible hours, sphere's diameter in m).
CISLUNAR_BY_DAYS = {
    "L1": {2: 2542.8, 3: 1763.3, 5: 1247.2, 10: 1187.7, 20: 1160.9, 35: 1147.0},
    "L2": {2: 3623.0, 3: 2401.4, 5: 1644.7, 10: 1223.2, 20: 1142.4, 35: 1137.4},
}
_LIMITS = ((10, None), (3, None), (1, None), (0, None), (0, 1), (0, 2))
CISLUNAR_BY_VISIBILITY = {
    "L1": dict(zip(_LIMITS, (1246.2, 1572.1, 2182.8, 2587.0, 1166.8, 1264.8), strict=True)),
    "L2": dict(zip(_LIMITS, (1416.0, 1911.8, 2500.1, 2943.0, 1137.4, 1173.9), strict=True)),
}


def front_excess(ratio, F):
    """How far a (burn time, total time) front lies above the reference, as shares."""
    F = F[np.argsort(F[:, 0])]
    masses, times = np.array(list(TRANSFER_FRONTS[ratio].items())).T
    return np.interp((1 - masses) * 2.5, F[:, 0], F[:, 1]) / times - 1


def coverage_shares(case, F):
    """The share of each reference that a (ΔV, -hours) front reaches, allowing 2% on the budget."""
    return [-F[F[:, 0] <= 1.02 * budget, 1].min() / hours for budget, hours in COVERAGE[case].items()]
