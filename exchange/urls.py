from django.urls import path

from exchange.exports import views as exports
from exchange.views import imports, missing
from exchange.webhooks import views as webhooks

app_name = "exchange"
urlpatterns = [
    path("imports/", imports.load_list, name="loads"),
    path("imports/new/", imports.upload, name="upload"),
    path("imports/<uuid:load_id>/", imports.load_page, name="load"),
    path("imports/<uuid:load_id>/options/", imports.options, name="options"),
    path("imports/<uuid:load_id>/columns/", imports.columns, name="columns"),
    path("imports/<uuid:load_id>/decide/", imports.decide, name="decide"),
    path("imports/redcap/token/", imports.token, name="token"),
    path("imports/redcap/pull/", imports.pull_now, name="pull"),
    path("imports/missing/", missing.missing, name="missing"),
    path("imports/missing/remove/", missing.remove, name="remove"),
    path("exports/", exports.exports, name="exports"),
    path("exports/<uuid:export_id>/", exports.export, name="export"),
    path("exports/<uuid:export_id>/download/", exports.download, name="download_export"),
    path("webhooks/", webhooks.webhooks, name="webhooks"),
    path("webhooks/new/", webhooks.add, name="add_webhook"),
    path("webhooks/<int:webhook_id>/", webhooks.webhook, name="webhook"),
    path("webhooks/<int:webhook_id>/change/", webhooks.change, name="change_webhook"),
    path("webhooks/<int:webhook_id>/secret/", webhooks.renew, name="renew_webhook"),
]
