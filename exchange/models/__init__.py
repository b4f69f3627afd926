from exchange.exports.models import Export
from exchange.models.imports import ImportedFacts, KeptMapping, Load, RedcapToken, Upload
from exchange.webhooks.models import Webhook, WebhookMessage

__all__ = ["Export", "ImportedFacts", "KeptMapping", "Load", "RedcapToken", "Upload", "Webhook", "WebhookMessage"]
