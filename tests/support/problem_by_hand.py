"""Variant 1 with water, worked from the manual alone, as a student would."""

GIVEN = {
    "variant": 1.0,
    "fluid": "water",
    "w": 0.3,
    "t_hot": 50.0,
    "t_air": -20.0,
    "length": 1.0,
    "height": 0.5,
    "thickness": 2.0,
    "lambda_wall": 30.0,
}


def by_hand(t_wall=47.0, digits=12, **changed):
    """The sheet; a cell in `changed` takes that value or function, and the rest follow from it."""
    sheet = {}

    def put(name, value):
        change = changed.get(name, value)
        sheet[name] = float(f"{change(value) if callable(change) else change:.{digits}g}")
        return sheet[name]

    wall1, wall2 = put("t_wall1", t_wall), put("t_wall2", t_wall)
    conductivity, nu, pr = put("lambda_hot", 0.648), put("nu_hot", 0.556e-6), put("pr_hot", 3.54)
    pr_wall = put(
        "pr_wall", 3.54 + (0.077 * (50 - wall1) if wall1 > 40 else 0.77 + 0.111 * (40 - wall1))
    )
    re = put("re", 0.3 * 1.0 / nu)
    flow = 0.037 * re**0.8 * pr**0.43 if re > 5e5 else 0.66 * re**0.5 * pr**0.33
    alpha1 = put("alpha1", put("nusselt1", flow * (pr / pr_wall) ** 0.25) * conductivity / 1.0)
    conductivity, nu, pr = put("lambda_air", 0.0228), put("nu_air", 12.79e-6), put("pr_air", 0.716)
    ra = put("ra", put("gr", 9.81 / 253 * 0.5**3 * (wall2 + 20) / nu**2) * pr)
    nusselt = put("nusselt2", 0.15 * ra**0.33 if ra > 1e9 else 0.75 * ra**0.25)
    alpha2 = put("alpha2", nusselt * conductivity / 0.5)
    r1, r2, wall = put("r1", 1 / alpha1), put("r2", 1 / alpha2), put("r_wall", 0.002 / 30)
    k = put("k", 1 / put("r_total", r1 + r2 + wall))
    q = put("q", k * 70)
    put("t_wall1_check", 50 - q / alpha1)
    put("t_wall2_check", -20 + q / alpha2)
    totals = {}
    for z in (5, 10, 15):
        totals[f"alpha1_{z}"] = totals[f"f1_{z}"] = r1 / z + wall + r2
        totals[f"alpha2_{z}"] = totals[f"f2_{z}"] = r1 + wall + r2 / z
    for metal, conductivity in (("brass", 102), ("aluminium", 202), ("copper", 393)):
        totals[metal] = r1 + 0.002 / conductivity + r2
    for name, total in totals.items():
        put(f"sigma_{name}", put(f"k_{name}", 1 / total) / k)
    return {**sheet, "governing": "air", "effective": "air", "rule": "largest"}
