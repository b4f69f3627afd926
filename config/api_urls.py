from django.urls import path

from trials.api import reference, views

urlpatterns = [path("openapi.json", reference.schema, name="schema"), *views.urlpatterns()]
