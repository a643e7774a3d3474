"""Networks, as Flax modules over the functions in `eegjax.ops`."""

from eegjax.models.band_power import BandPower
from eegjax.models.base import Architecture
from eegjax.models.bendr import BENDRNetwork
from eegjax.models.cnn_lstm import CNNLSTM
from eegjax.models.convnets import DeepConvNet, ShallowConvNet
from eegjax.models.dcrnn import DCRNN
from eegjax.models.dense_cnn import DenseCNN
from eegjax.models.eegnet import EEGNet
from eegjax.models.franceschi import FranceschiNetwork
from eegjax.models.lstm import LSTM
from eegjax.models.minirocket import MiniRocket
from eegjax.models.mstgcn import MSTGCN
from eegjax.models.neurognn import NeuroGNN
from eegjax.models.ppi import PPiNetwork
from eegjax.models.scalp import ScalpNetwork
from eegjax.models.seeg_net import SEEGNet
from eegjax.models.sicr import SICRNetwork
from eegjax.models.tcn import TCN

MODELS: dict[str, type[Architecture]] = {
    "band_power": BandPower,
    "bendr": BENDRNetwork,
    "cnn_lstm": CNNLSTM,
    "dcrnn": DCRNN,
    "deep_convnet": DeepConvNet,
    "dense_cnn": DenseCNN,
    "eegnet": EEGNet,
    "franceschi": FranceschiNetwork,
    "lstm": LSTM,
    "minirocket": MiniRocket,
    "mstgcn": MSTGCN,
    "neurognn": NeuroGNN,
    "ppi": PPiNetwork,
    "scalp": ScalpNetwork,
    "seeg_net": SEEGNet,
    "shallow_convnet": ShallowConvNet,
    "sicr": SICRNetwork,
    "tcn": TCN,
}
