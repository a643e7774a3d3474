"""The domain-generalisation algorithms of DomainBed (Gulrajani and Lopez-Paz, 2021)."""

from eegjax.methods.domainbed.cdann import CDANN
from eegjax.methods.domainbed.gradients import MLDG, SANDMask
from eegjax.methods.domainbed.group_dro import GroupDRO
from eegjax.methods.domainbed.mtl import MTL
from eegjax.methods.domainbed.penalised import CORAL, IBERM, IBIRM, IRM, MMD, SD, Fishr, VREx
from eegjax.methods.domainbed.self_reg import SelfReg
from eegjax.methods.domainbed.trm import TRM

__all__ = [
    "CDANN",
    "CORAL",
    "IBERM",
    "IBIRM",
    "IRM",
    "MLDG",
    "MMD",
    "MTL",
    "SD",
    "TRM",
    "Fishr",
    "GroupDRO",
    "SANDMask",
    "SelfReg",
    "VREx",
]
