from audit.models.journal import AppendOnly, Chain, DataKey, Entry, Signature, StoredFile
from audit.models.work import Delivery, Routine

__all__ = ["AppendOnly", "Chain", "DataKey", "Delivery", "Entry", "Routine", "Signature", "StoredFile"]
