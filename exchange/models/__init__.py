from exchange.models.imports import ImportedFacts, KeptMapping, Load, RedcapToken, Upload
from exchange.webhooks.models import Webhook, WebhookMessage

__all__ = ["ImportedFacts", "KeptMapping", "Load", "RedcapToken", "Upload", "Webhook", "WebhookMessage"]
