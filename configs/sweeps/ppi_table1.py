"""Table 1 of the PPi paper on MAYO: thirteen algorithms over two extractors, and five networks.

eegjax sweep --config=configs/sweeps/ppi_table1.py --config.data.root=DATASET_MAYO

Every row gets the same clips, patient groups and model selection, and its own config's recipe. A
flag such as --config.train.epochs=5 applies to them all. ppi_table1_fnusa is the same on FNUSA.
The paper had no brain regions for either, so its figures stand by PPi without them.
We have run neither on the real corpus.
"""

from ml_collections import ConfigDict

from eegjax.config import default_config
from eegjax.sweeps import Published, Sweep, Variant, recipe_of

ALGORITHMS = {
    "CDANN": "cdann",
    "CORAL": "coral",
    "GroupDRO": "group_dro",
    "MLDG": "mldg",
    "MMD": "mmd",
    "MTL": "mtl",
    "SANDMask": "sand_mask",
    "SD": "sd",
    "SelfReg": "self_reg",
    "TRM": "trm",
    "VREx": "vrex",
    "IB-ERM": "ib_erm",
    "IB-IRM": "ib_irm",
}
EXTRACTORS = {"TCN": "tcn", "MiniRocket": "minirocket"}
NETWORKS = {
    "BENDR": "bendr",
    "Franceschi et al.": "franceschi",
    "SICR": "sicr",
    "SEEG-Net": "seeg_net",
    "PPi": "ppi",
}
PAPERS_PPI = "PPi, no brain regions"
SCORES = ("precision", "recall", "f1", "f2")
# The mean and the deviation of each score in per cent, from the paper's Tables 1, 5 and 6.
PUBLISHED = {
    "mayo": {
        "CDANN, TCN": ((16.13, 5.80), (68.14, 4.17), (24.74, 7.67), (37.84, 8.74)),
        "CORAL, TCN": ((17.01, 5.14), (64.08, 3.97), (25.73, 6.63), (38.30, 7.31)),
        "GroupDRO, TCN": ((17.26, 5.10), (64.25, 2.32), (26.02, 6.43), (38.68, 6.82)),
        "MLDG, TCN": ((18.88, 4.22), (61.38, 4.65), (27.96, 4.92), (40.39, 4.78)),
        "MMD, TCN": ((15.79, 4.77), (67.41, 7.21), (24.45, 6.28), (37.68, 7.34)),
        "MTL, TCN": ((16.13, 4.72), (51.87, 11.96), (22.56, 5.11), (31.74, 5.72)),
        "SANDMask, TCN": ((16.47, 4.84), (68.66, 12.66), (25.00, 6.62), (38.15, 8.64)),
        "SD, TCN": ((15.29, 5.08), (60.70, 3.01), (23.10, 6.38), (34.67, 6.69)),
        "SelfReg, TCN": ((9.42, 3.80), (58.65, 14.87), (15.50, 5.55), (26.29, 7.81)),
        "TRM, TCN": ((16.94, 4.82), (59.60, 5.18), (24.47, 5.30), (35.67, 5.36)),
        "VREx, TCN": ((16.74, 5.18), (60.41, 3.59), (25.06, 6.57), (36.87, 7.01)),
        "IB-ERM, TCN": ((17.27, 5.10), (64.29, 2.30), (26.04, 6.44), (38.71, 6.82)),
        "IB-IRM, TCN": ((16.75, 5.19), (60.45, 3.60), (25.08, 6.58), (36.90, 7.03)),
        "CDANN, MiniRocket": ((16.22, 1.94), (15.44, 8.29), (15.14, 5.49), (15.20, 7.20)),
        "CORAL, MiniRocket": ((47.61, 14.14), (25.30, 9.35), (27.57, 10.35), (25.46, 9.55)),
        "GroupDRO, MiniRocket": ((41.99, 15.59), (34.02, 13.71), (35.98, 14.05), (34.49, 13.70)),
        "MLDG, MiniRocket": ((10.32, 3.16), (50.04, 12.47), (15.35, 5.36), (24.70, 7.85)),
        "MMD, MiniRocket": ((22.34, 10.38), (21.82, 8.95), (19.58, 6.87), (20.33, 7.49)),
        "MTL, MiniRocket": ((21.67, 7.15), (46.11, 12.08), (27.72, 7.38), (35.03, 7.90)),
        "SANDMask, MiniRocket": ((4.32, 5.24), (33.33, 0.00), (7.40, 8.25), (13.14, 11.81)),
        "SD, MiniRocket": ((37.57, 7.52), (30.90, 6.21), (32.46, 6.00), (31.10, 5.76)),
        "SelfReg, MiniRocket": ((31.09, 2.33), (14.46, 6.28), (18.02, 6.85), (15.65, 6.53)),
        "TRM, MiniRocket": ((35.97, 7.11), (40.34, 8.15), (35.51, 5.86), (37.15, 5.92)),
        "VREx, MiniRocket": ((38.63, 7.60), (33.92, 8.63), (33.37, 6.66), (32.88, 7.15)),
        "IB-ERM, MiniRocket": ((35.02, 7.18), (43.92, 7.49), (36.79, 6.25), (39.62, 5.65)),
        "IB-IRM, MiniRocket": ((36.27, 7.56), (43.22, 6.55), (37.36, 5.92), (39.57, 4.71)),
        "BENDR": ((23.26, 4.23), (45.02, 8.14), (25.90, 5.47), (30.23, 6.01)),
        "Franceschi et al.": ((34.21, 4.96), (40.98, 7.29), (33.94, 6.33), (35.15, 6.72)),
        "SICR": ((10.18, 6.38), (4.56, 2.72), (6.10, 3.75), (5.06, 3.04)),
        "SEEG-Net": ((45.41, 9.96), (45.62, 9.56), (43.54, 8.84), (44.22, 8.98)),
        PAPERS_PPI: ((49.85, 6.93), (69.67, 2.82), (54.35, 4.72), (61.07, 4.69)),
    },
    "fnusa": {
        "CDANN, TCN": ((32.71, 6.42), (69.62, 2.77), (43.09, 5.61), (54.88, 3.58)),
        "CORAL, TCN": ((33.87, 6.25), (65.46, 3.33), (43.63, 5.78), (53.84, 4.44)),
        "GroupDRO, TCN": ((33.24, 6.43), (62.14, 2.99), (41.90, 5.24), (51.27, 3.47)),
        "MLDG, TCN": ((32.81, 6.61), (56.81, 2.41), (40.41, 5.43), (48.24, 3.71)),
        "MMD, TCN": ((32.87, 6.48), (69.38, 1.55), (43.51, 5.98), (55.30, 4.28)),
        "MTL, TCN": ((32.70, 6.44), (53.10, 11.03), (38.48, 6.63), (44.78, 7.54)),
        "SANDMask, TCN": ((32.16, 6.31), (59.46, 11.63), (39.62, 5.99), (48.59, 7.87)),
        "SD, TCN": ((34.30, 6.11), (65.54, 1.85), (43.77, 5.08), (53.88, 3.16)),
        "SelfReg, TCN": ((25.35, 7.72), (66.75, 16.60), (35.87, 9.95), (48.79, 12.41)),
        "TRM, TCN": ((34.32, 6.17), (62.26, 4.01), (43.39, 5.10), (51.93, 3.76)),
        "VREx, TCN": ((33.17, 6.37), (61.75, 2.59), (41.84, 5.25), (51.11, 3.42)),
        "IB-ERM, TCN": ((34.34, 6.15), (62.94, 3.88), (42.93, 4.93), (52.22, 3.55)),
        "IB-IRM, TCN": ((34.26, 6.14), (63.06, 2.77), (43.10, 5.05), (52.44, 3.33)),
        "CDANN, MiniRocket": ((48.73, 12.53), (36.97, 9.74), (38.26, 6.56), (37.02, 8.43)),
        "CORAL, MiniRocket": ((68.46, 7.01), (46.55, 11.81), (52.50, 8.63), (48.36, 10.57)),
        "GroupDRO, MiniRocket": ((69.79, 5.37), (48.74, 11.65), (55.31, 8.35), (50.83, 10.35)),
        "MLDG, MiniRocket": ((34.67, 10.16), (63.56, 16.37), (37.88, 5.75), (46.75, 7.83)),
        "MMD, MiniRocket": ((69.33, 6.50), (46.63, 15.10), (50.04, 8.88), (47.06, 12.62)),
        "MTL, MiniRocket": ((56.85, 5.25), (59.71, 10.71), (56.93, 6.94), (58.28, 9.00)),
        "SANDMask, MiniRocket": ((12.56, 4.47), (33.33, 4.02), (18.14, 4.72), (24.88, 3.59)),
        "SD, MiniRocket": ((68.74, 11.63), (50.59, 12.30), (53.26, 6.88), (50.92, 10.09)),
        "SelfReg, MiniRocket": ((61.18, 17.04), (33.26, 11.38), (39.29, 10.66), (34.99, 10.86)),
        "TRM, MiniRocket": ((66.32, 12.14), (53.63, 12.07), (53.50, 5.78), (52.68, 9.35)),
        "VREx, MiniRocket": ((65.23, 9.83), (55.20, 9.33), (54.34, 5.36), (53.91, 7.58)),
        "IB-ERM, MiniRocket": ((66.34, 12.17), (53.41, 12.38), (53.17, 5.82), (52.40, 9.57)),
        "IB-IRM, MiniRocket": ((64.67, 11.99), (54.02, 11.29), (53.69, 5.41), (53.00, 9.57)),
        "BENDR": ((40.45, 7.02), (37.22, 6.44), (34.42, 6.23), (34.01, 6.10)),
        "Franceschi et al.": ((43.28, 5.90), (50.56, 8.39), (44.03, 7.11), (48.97, 7.68)),
        "SICR": ((23.51, 14.12), (7.16, 5.66), (9.79, 7.87), (8.01, 6.37)),
        "SEEG-Net": ((69.39, 9.23), (53.75, 7.62), (60.02, 8.05), (55.99, 7.73)),
        PAPERS_PPI: ((71.73, 4.06), (70.81, 2.14), (70.61, 2.82), (70.55, 2.28)),
    },
}


def get_config() -> ConfigDict:
    return default_config()


def get_sweep() -> Sweep:
    return _table("mayo")


def get_fnusa_sweep() -> Sweep:
    return _table("fnusa")


def _table(hospital: str) -> Sweep:
    shared = recipe_of(f"{hospital}_domainbed")
    recipes = {
        f"{algorithm}, {extractor}": shared | {"method.name": method, "model.name": model}
        for extractor, model in EXTRACTORS.items()
        for algorithm, method in ALGORITHMS.items()
    } | {label: recipe_of(f"{hospital}_{name}") for label, name in NETWORKS.items()}
    recipes[PAPERS_PPI] = recipes["PPi"] | {"method.regions": False}
    rows = [
        Variant({}, label, recipe, _published(hospital, label), compared_with=PAPERS_PPI)
        for label, recipe in recipes.items()
    ]
    return Sweep(rows, seeds=(0,), baseline=None, score="f2")


def _published(hospital: str, label: str) -> Published | None:
    if label not in PUBLISHED[hospital]:
        return None
    figures = ([round(value / 100, 4) for value in own] for own in PUBLISHED[hospital][label])
    source = f"Yuan et al., Table 1, on {hospital.upper()}"
    return Published(source, dict(zip(SCORES, figures, strict=True)))
