from django.urls import path

from accounts import views

app_name = "accounts"
urlpatterns = [
    path("sign-in/", views.sign_in, name="sign_in"),
    path("sign-out/", views.sign_out, name="sign_out"),
    path("second-step/", views.second_step, name="second_step"),
    path("two-factor/", views.set_up_two_factor, name="two_factor"),
    path("password/", views.change_password, name="change_password"),
    path("password/forgotten/", views.forgot_password, name="forgot_password"),
    path("password/<str:uidb64>/<str:token>/", views.choose_password, name="choose_password"),
    path("sso/", views.sso_start, name="sso_start"),
    path("sso/return/", views.sso_return, name="sso_return"),
]
