from exchange.models.imports import ImportedFacts, KeptMapping, Load, RedcapToken, Upload

__all__ = ["ImportedFacts", "KeptMapping", "Load", "RedcapToken", "Upload"]
