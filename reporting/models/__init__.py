from reporting.models.meetings import BoardMeeting
from reporting.models.monitoring import FormalLook, MonitoringAlerts
from reporting.models.packets import FrozenCut, LiveOutcomes, Lock, Packet

__all__ = ["BoardMeeting", "FormalLook", "FrozenCut", "LiveOutcomes", "Lock", "MonitoringAlerts", "Packet"]
