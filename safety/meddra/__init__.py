"""The user's own copy of MedDRA. The dictionary is licensed, and none of it ships with Trialwarden."""
