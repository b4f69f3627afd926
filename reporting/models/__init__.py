from reporting.models.meetings import BoardMeeting
from reporting.models.packets import FrozenCut, LiveOutcomes, Lock, Packet

__all__ = ["BoardMeeting", "FrozenCut", "LiveOutcomes", "Lock", "Packet"]
