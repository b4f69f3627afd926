from celery import shared_task

from exchange.webhooks.sending import take_turn


@shared_task(name="exchange.send_webhook")
def send_webhook(webhook_id: int) -> None:
    take_turn(webhook_id)
