"""The study definition, sites, roles, participants and the page frame."""
