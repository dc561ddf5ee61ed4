"""The manuals' own methods, worked apart from the product. Each asserts that it can be applied."""

import math
from statistics import fmean, linear_regression

import numpy

# t, λ, ν·10⁶, Pr
AIR = [
    (10, 0.0251, 14.16, 0.705),
    (20, 0.0259, 15.06, 0.703),
    (30, 0.0267, 16.00, 0.701),
    (40, 0.0276, 16.96, 0.699),
    (50, 0.0283, 17.95, 0.698),
    (60, 0.0290, 18.97, 0.696),
    (70, 0.0296, 20.02, 0.694),
    (80, 0.0305, 21.09, 0.692),
    (90, 0.0313, 22.10, 0.690),
]
# t, ρ, c, λ, ν·10⁶, β·10⁴, Pr
WATER = [
    (10, 999.7, 4191, 0.574, 1.306, 0.70, 9.52),
    (20, 998.2, 4183, 0.599, 1.006, 1.82, 7.02),
    (30, 995.7, 4174, 0.618, 0.805, 3.21, 5.42),
    (40, 992.2, 4174, 0.635, 0.659, 3.87, 4.31),
    (50, 988.1, 4174, 0.648, 0.556, 4.49, 3.54),
    (60, 983.2, 4179, 0.659, 0.478, 5.11, 2.93),
    (70, 977.8, 4187, 0.668, 0.415, 5.70, 2.55),
    (80, 971.8, 4195, 0.674, 0.365, 6.32, 2.21),
]
ROTAMETER = [(0, 0.44), (20, 1.19), (40, 1.97), (60, 2.89), (80, 3.64), (100, 4.53)]
PASCALS = {
    "Pa": 1,
    "kPa": 1e3,
    "MPa": 1e6,
    "bar": 1e5,
    "kgf/cm2": 98066.5,
    "atm": 101325,
    "mmH2O": 9.80665,
    "mmHg": 133.322,
}


def look_up(table, x):
    keys, *columns = zip(*table, strict=True)
    assert keys[0] <= x <= keys[-1]
    return [float(numpy.interp(x, keys, column)) for column in columns]


def radiated(emissivity, t_wall, t_air):
    return emissivity * 5.67e-8 * ((t_wall + 273) ** 4 - (t_air + 273) ** 4)


def air_rayleigh(t, size, difference):
    conductivity, viscosity, prandtl = look_up(AIR, t)
    return conductivity, 9.81 * size**3 * difference / (t + 273) / (viscosity / 1e6) ** 2 * prandtl


def finned_tube(g):
    flow = look_up(ROTAMETER, g["rotameter"])[0] / 1e6 if "rotameter" in g else None
    flow = flow or 0.001 / g["meter_seconds"]
    disc, thickness, count = {1: (0.06, 0.0008, 104), 2: (0.07, 0.0006, 130)}[g["stand"]]
    bare = math.pi * 0.015 * 1.1
    finned = bare + math.pi * count * ((disc**2 - 0.015**2) / 2 + (disc - 0.015) * thickness)
    found = {}
    for prefix, t_in, t_out, t_wall, t_surface, area, size in (
        ("", g["t1"], g["t2"], g["t5"], g["t5"], bare, 0.015),
        ("fin_", g["t3"], g["t4"], g["t6"], (g["t6"] + g["t7"]) / 2, finned, disc / 2),
    ):
        t, excess = (t_in + t_out) / 2, t_surface - g["t8"]
        assert t_in > t_out and t > t_wall >= t_surface > g["t8"]
        density, capacity, conductivity, viscosity, expansion, prandtl = look_up(WATER, t)
        heat = flow * density * capacity * (t_in - t_out)
        k = heat / ((t - t_wall) * math.pi * 0.013 * 1.1 + excess * bare)
        re = 4 * flow / (math.pi * 0.013 * viscosity / 1e6)
        ra = 9.8 * 0.013**3 * expansion / 1e4 * (t - t_wall) / (viscosity / 1e6) ** 2 * prandtl
        correction = (prandtl / look_up(WATER, t_wall)[-1]) ** 0.25
        alpha1 = 0.15 * (re * prandtl) ** 0.33 * ra**0.1 * correction * conductivity / 0.013
        conductivity, ra = air_rayleigh(g["t8"], size, excess)
        assert 1e3 < ra < 1e8
        alpha2 = 0.5 * ra**0.25 * conductivity / size
        alpha2 += radiated(g["emissivity"], t_surface, g["t8"]) / excess
        theory = 1 / (1 / alpha1 + bare / (alpha2 * area))
        results = {"heat": heat, "k_exp": k, "re": re, "error": 100 * abs(k / theory - 1)}
        found |= {prefix + name: value for name, value in results.items()}
    return found | {"gain_exp": found["fin_k_exp"] / found["k_exp"]}


def free_convection(g):
    area, found, points = math.pi * 0.045 * 0.6, {}, []
    for i in (1, 2):
        walls, t_air = [g[f"t{n}_{i}"] for n in range(1, 7)], g[f"t_air_{i}"]
        t_wall, power = fmean(walls), g[f"u_heater_{i}"] * g[f"u_shunt_{i}"]
        alpha = (power / area - radiated(g["emissivity"], t_wall, t_air)) / (t_wall - t_air)
        conductivity, ra = air_rayleigh((t_wall + t_air) / 2, 0.045, t_wall - t_air)
        assert alpha > 0 and 5e2 < ra < 2e7
        nusselt = alpha * 0.045 / conductivity
        points.append((ra, nusselt))
        found[f"heat_{i}"], found[f"alpha_exp_{i}"] = power, alpha
        found[f"error_mikheev_{i}"] = 100 * abs(nusselt / (0.54 * ra**0.25) - 1)
    (ra1, nu1), (ra2, nu2) = points
    return found | {"m": math.log(nu2 / nu1, ra2 / ra1)}


def pressure(g):
    assert g["reading_1"] > 0 and g["reading_2"] > 0 and g["reading_3"] < 0
    return {
        f"p_abs_pa_{i}": g["barometer"] * 133.322 + g[f"reading_{i}"] * PASCALS[g[f"unit_{i}"]]
        for i in (1, 2, 3)
    }


def steam(g):
    t = [g[f"t_{i}"] for i in range(1, 12)]
    assert t[:6] == sorted(set(t[:6])) and t[5:] == sorted(set(t[5:]), reverse=True)
    ln_p = [math.log(g["barometer"] * 133.322 + g[f"p_gauge_{i}"] * 98066.5) for i in range(1, 12)]
    slope = linear_regression([1 / (each + 273.15) for each in t], ln_p).slope
    return {"latent_heat": -0.4619 * slope}


def nozzle(g):
    assert min(g["dp1"], g["dp2"], g["dp3"]) > 0
    p1 = g["p_atm"] - g["dp1"] / 1000
    return {"beta": 1 - g["dp2"] / p1}


def plate(g):
    thickness = fmean(g[f"thickness_{n}"] for n in range(1, 6)) / 1000
    return {
        f"lambda_{i}": g[f"q_{i}"] * thickness / (g[f"t_hot_{i}"] - g[f"t_cold_{i}"])
        for i in (1, 2, 3)
    }


def filament(g):
    area, found = math.pi * g["diameter"] / 1000 * g["length"], {}
    for i in (1, 2, 3):
        power, t_in, t_out = g[f"power_{i}"], g[f"t_in_{i}"], g[f"t_out_{i}"]
        t = (power / g[f"current_{i}"] ** 2 / g["r_cold"] - 1) / 4.6e-3
        assert t > t_out >= t_in
        found[f"t_filament_{i}"] = t
        found[f"emissivity_{i}"] = power / area / radiated(1, t, (t_in + t_out) / 2)
    return found


def double_pipe(g):
    found = {}
    for i in (1, 2):
        heats = []
        for side in ("hot", "cold"):
            t_in, t_out = g[f"t_{side}_in_{i}"], g[f"t_{side}_out_{i}"]
            density, capacity, *_ = look_up(WATER, (t_in + t_out) / 2)
            heats.append(g[f"flow_{side}_{i}"] * density * capacity * (t_in - t_out) / 1e6)
        hot, cold = heats[0], -heats[1]
        assert hot > 0 and cold > 0 and g[f"t_hot_out_{i}"] > g[f"t_cold_out_{i}"]
        ends = g[f"t_hot_in_{i}"] + g[f"t_hot_out_{i}"] - g[f"t_cold_in_{i}"] - g[f"t_cold_out_{i}"]
        found |= {f"heat_hot_{i}": hot, f"heat_cold_{i}": cold}
        found[f"k_{i}"] = 1000 * cold / (0.0204 * ends / 2)
    return found


METHODS = {
    "finned-tube": finned_tube,
    "free-convection": free_convection,
    "pressure": pressure,
    "steam": steam,
    "nozzle": nozzle,
    "plate": plate,
    "filament": filament,
    "double-pipe": double_pipe,
}
