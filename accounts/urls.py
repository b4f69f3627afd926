from django.contrib.auth import views as auth
from django.urls import path

from accounts.routes import public

app_name = "accounts"
urlpatterns = [
    path(
        "sign-in/",
        public("It is the way in")(auth.LoginView.as_view(template_name="accounts/sign_in.html")),
        name="sign_in",
    ),
    path("sign-out/", public("It only ends a session")(auth.LogoutView.as_view()), name="sign_out"),
]
