from documents.actions.boxes import add_box, box_matches, set_removed
from documents.actions.life import note_original_seen, release, reopen, upload, withdraw

__all__ = ["add_box", "box_matches", "note_original_seen", "release", "reopen", "set_removed", "upload", "withdraw"]
