"""What is optimised. Adding a method is one file and one line here."""

from eegjax.methods import domainbed
from eegjax.methods.adaptation import ENT, MME, SourceOnly, SourceTarget
from eegjax.methods.ape import APE, APECosine
from eegjax.methods.band_power import BandRegression, Contrast
from eegjax.methods.base import Method
from eegjax.methods.bendr import BENDR
from eegjax.methods.erm import ERM
from eegjax.methods.forecast import Forecasting
from eegjax.methods.franceschi import Franceschi
from eegjax.methods.pann import PANN
from eegjax.methods.pinvcrl import PInvCRL
from eegjax.methods.ppi import PPi
from eegjax.methods.seeg_net import FocalAdversarial
from eegjax.methods.sicr import SICR
from eegjax.methods.stirm import STIRM

METHODS: dict[str, type[Method]] = {
    "ape": APE,
    "ape_cosine": APECosine,
    "band_power": BandRegression,
    "bendr": BENDR,
    "cdann": domainbed.CDANN,
    "contrast": Contrast,
    "coral": domainbed.CORAL,
    "ent": ENT,
    "erm": ERM,
    "fishr": domainbed.Fishr,
    "forecast": Forecasting,
    "franceschi": Franceschi,
    "group_dro": domainbed.GroupDRO,
    "ib_erm": domainbed.IBERM,
    "ib_irm": domainbed.IBIRM,
    "irm": domainbed.IRM,
    "mldg": domainbed.MLDG,
    "mmd": domainbed.MMD,
    "mme": MME,
    "mtl": domainbed.MTL,
    "pann": PANN,
    "pinvcrl": PInvCRL,
    "ppi": PPi,
    "sand_mask": domainbed.SANDMask,
    "sd": domainbed.SD,
    "seeg_net": FocalAdversarial,
    "self_reg": domainbed.SelfReg,
    "sicr": SICR,
    "source_only": SourceOnly,
    "source_target": SourceTarget,
    "stirm": STIRM,
    "trm": domainbed.TRM,
    "vrex": domainbed.VREx,
}
