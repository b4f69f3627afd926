"""Designing a trial and monitoring it as it runs. A positive Z always favours treatment."""
