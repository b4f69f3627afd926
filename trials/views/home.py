from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from accounts.actors import signed_in_user
from accounts.routes import signed_in
from trials import permissions
from trials.access import Access
from trials.models import Notice
from trials.navigation import worklists
from trials.routes import page
from trials.selectors import studies_of
from trials.tables import Column, Table, list_page
from trials.tags import badge


@signed_in
def home(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    accesses = [Access.of(user, study) for study in studies_of(user)]
    if len(accesses) == 1:
        return redirect(accesses[0].study)
    studies = []
    for access in accesses:
        with timezone.override(access.study.zone):
            studies.append((access, [work for work in worklists(access) if work.items]))
    return render(request, "trials/home.html", {"studies": studies})


@page(permissions.ENTER)
def work(request: HttpRequest, access: Access) -> HttpResponse:
    return render(request, "trials/work.html", {"worklists": worklists(access)})


@signed_in
def notices(request: HttpRequest) -> HttpResponse:
    mine = signed_in_user(request).notices.select_related("study").order_by("-at", "subject")
    if request.method == "POST":
        mine.filter(read_at=None).update(read_at=timezone.now())
        return redirect("notices")

    def sent(row: Notice) -> str:
        return f"{timezone.localtime(row.at, row.study.zone if row.study else None):%d %b %Y %H:%M %Z}"

    columns = [
        Column("Notice", "subject", link=lambda row: reverse("notice", args=[row.pk])),
        Column("Study", "study.code"),
        Column(
            "Sent",
            "at",
            html=sent,
        ),
        Column("Read", "read_at", html=lambda row: "Read" if row.read_at else badge("New", "info")),
    ]
    table = Table(request, "Notices", mine, columns, "Reminders and alerts will appear here, and come by mail too.")
    return list_page(table, template="trials/notices.html")


@signed_in
def notice(request: HttpRequest, notice_id: UUID) -> HttpResponse:
    mine = signed_in_user(request).notices.filter(pk=notice_id)
    link = get_object_or_404(mine).link
    mine.filter(read_at=None).update(read_at=timezone.now())
    return redirect(link)
