from celery import shared_task

from audit import delivery, pulse, schedule


@shared_task(name="audit.tick")
def tick() -> None:
    pulse.beat(pulse.WORKER)
    delivery.sweep()
    schedule.dispatch()


@shared_task(name="audit.deliver")
def deliver(delivery_ids: list[int]) -> None:
    for delivery_id in delivery_ids:
        delivery.deliver(delivery_id)


@shared_task(name="audit.run_routine")
def run_routine(name: str) -> None:
    schedule.run(name)
