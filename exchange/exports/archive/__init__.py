"""The whole study in a zip that is readable without Trialwarden."""
