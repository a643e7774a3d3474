"""The domain-generalisation algorithms of DomainBed (Gulrajani and Lopez-Paz, 2021).

DomainBed puts every domain in every batch. Here, with more domains than `method.groups`, a batch
holds a random few, and what a method remembers about the others waits unchanged. With as many
groups as domains, each of these is DomainBed's rule:

- GroupDRO and TRM share out, among the batch's domains, the weight that those had between them.
- CDANN's softmax is over the batch's domains.
- Fishr allows for how far each domain's running mean has risen from 0.

Each `switch` is DomainBed's step as a share of its 5,001. Before it, the penalty's weight is 1 for
IRM and VREx, and otherwise 0. The logits come from the model's own head, where DomainBed's is
linear; a detector's are (0, s), for its one output s. The other departures are:

- MTL's head reads the domain's mean, which DomainBed overwrites with noise.
- SANDMask's threshold is 0.5, the middle of its search range. DomainBed's 1 zeroes every update.
- SelfReg trains its projection, which DomainBed never does.
- TRM's heads start at 0 and not at random, as their problem is convex. A bias is one more weight.
"""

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
