from django.urls import path

from adjudication.views import contacts

urlpatterns = [path("p/<slug:token>/", contacts.own_report, name="own_report")]
