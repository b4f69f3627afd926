from trials import permissions
from trials.navigation import Link

LINKS = [
    Link("", "My work", "trials:work", permissions.ENTER),
    Link("", "Participants", "trials:participants", permissions.VIEW_PARTICIPANTS),
]
