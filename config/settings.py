"""One set of settings for both ways to run. docs/operations.md lists the environment variables."""

import hashlib
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from audit.keyfiles import read_or_create
from config.home import prepare_home

env = environ.Env()

HOME = prepare_home()
PRODUCTION = env.bool("TRIALWARDEN_PRODUCTION", default=False)
DEBUG = env.bool("TRIALWARDEN_DEBUG", default=False) and not PRODUCTION
SITE_URL = env.str("TRIALWARDEN_URL", default="http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
OUTBOUND_ORIGINS = env.list("TRIALWARDEN_OUTBOUND", default=[])

KEY_FOLDER = HOME / "keys"
SECRET_KEY = env.str("TRIALWARDEN_SECRET_KEY", default="") or read_or_create(KEY_FOLDER / "secret.key")
MASTER_KEYS = {
    "journal": env.str("TRIALWARDEN_JOURNAL_KEY", default=""),
    "allocation": env.str("TRIALWARDEN_ALLOCATION_KEY", default=""),
}

OWN_APPS = [
    "config",
    "demo",
    "exchange",
    "reporting",
    "adjudication",
    "safety",
    "blinding",
    "documents",
    "trials",
    "audit",
    "accounts",
]
INSTALLED_APPS = [
    *OWN_APPS,
    "axes",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "trials.middleware.RouteGuard",
    "accounts.middleware.SessionGuard",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

# Database

DATABASE: dict[str, Any] = (
    env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", default="")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": str(HOME / "trialwarden.sqlite3")}
)
if DATABASE["ENGINE"].endswith("sqlite3"):
    DATABASE["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 180,  # A writer outwaits the longest import.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-32000",
    }
    _identity = "embedded"
else:
    _identity = hashlib.sha256(f"{DATABASE['HOST']}:{DATABASE['PORT']}/{DATABASE['NAME']}".encode()).hexdigest()[:12]
DATABASES = {"default": DATABASE | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ANCHOR_FOLDER = HOME / "anchors" / _identity

# Broker, cache and background work

REDIS_URL = env.str("REDIS_URL", default="")
NAMESPACE = env.str("TRIALWARDEN_NAMESPACE", default="trialwarden")
LEASE_SECONDS = env.float("TRIALWARDEN_LEASE_SECONDS", default=30)
CELERY_APP = "config.celery.app"
CACHES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": NAMESPACE,
        "OPTIONS": {"socket_timeout": 2, "socket_connect_timeout": 2},
    }
    if REDIS_URL
    else {"BACKEND": "django.core.cache.backends.filebased.FileBasedCache", "LOCATION": HOME / "cache"}
}

# Files and mail

STORAGES = {
    "default": env.json("TRIALWARDEN_STORAGE", default=None)
    or {
        "BACKEND": "audit.storage.DurableStorage",
        "OPTIONS": {"location": HOME / "files", "file_permissions_mode": 0o600},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = HOME / "mail"
if env.str("EMAIL_URL", default=""):
    globals().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("TRIALWARDEN_MAIL_FROM", default="Trialwarden <trialwarden@localhost>")

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
                "trials.tags",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "trials.navigation.page_frame",
            ],
        },
    }
]
FORM_RENDERER = "trials.rendering.Renderer"
CSRF_FAILURE_VIEW = "trials.views.errors.stale_form"
LANGUAGE_CODE = "en"
USE_I18N = False
FORMAT_MODULE_PATH = "config.formats"
TIME_ZONE = "UTC"
USE_TZ = True

# The REST API. Neither library is an installed app, since commands would then import them.

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["trials.api.authentication.BearerToken"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "trials.api.errors.explain",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Trialwarden",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "POSTPROCESSING_HOOKS": [],
    "SORT_OPERATIONS": False,
}

# Signing in and the browser's defences

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = LOGIN_URL
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "accounts.backends.PasswordBackend"]
PASSWORD_DAYS = env.int("TRIALWARDEN_PASSWORD_DAYS", default=180)
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
IDLE_MINUTES = env.int("TRIALWARDEN_IDLE_MINUTES", default=30)
SESSION_COOKIE_AGE = 12 * 3600
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
OTP_TOTP_ISSUER = "Trialwarden"

# By account, not by address: a whole hospital may share one address, and a guesser may have many.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=30)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True  # The journal is that log.
AXES_USERNAME_CALLABLE = "accounts.lockout.attempted_username"
AXES_LOCKOUT_CALLABLE = "accounts.lockout.locked_out"

OIDC_RP_CLIENT_ID = env.str("TRIALWARDEN_OIDC_CLIENT_ID", default="")
if OIDC_RP_CLIENT_ID:
    AUTHENTICATION_BACKENDS.append("accounts.sso.SingleSignOn")
    OIDC_RP_CLIENT_SECRET = env.str("TRIALWARDEN_OIDC_CLIENT_SECRET")
    OIDC_OP_AUTHORIZATION_ENDPOINT = env.str("TRIALWARDEN_OIDC_AUTHORIZATION_URL")
    OIDC_OP_TOKEN_ENDPOINT = env.str("TRIALWARDEN_OIDC_TOKEN_URL")
    OIDC_OP_USER_ENDPOINT = env.str("TRIALWARDEN_OIDC_USERINFO_URL")
    OIDC_OP_JWKS_ENDPOINT = env.str("TRIALWARDEN_OIDC_JWKS_URL")
OIDC_RP_SIGN_ALGO = "RS256"
OIDC_USE_PKCE = True
OIDC_CREATE_USER = False
OIDC_TIMEOUT = 10
OIDC_AUTHENTICATION_CALLBACK_URL = "accounts:sso_return"

if PRODUCTION:
    if not SITE_URL.startswith("https://"):
        raise ImproperlyConfigured("In production, TRIALWARDEN_URL must be the https:// address that people use.")
    for _purpose, _key in {"secret": SECRET_KEY, **MASTER_KEYS}.items():
        if 0 < len(_key if _purpose == "secret" else _key.partition(",")[0]) < 40:
            raise ImproperlyConfigured(f"TRIALWARDEN_{_purpose.upper()}_KEY needs at least 40 random characters.")
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:"],  # Bootstrap draws its ticks and arrows from data addresses.
        "font-src": ["'self'"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "config.logs.JsonLines", "detail": env.bool("TRIALWARDEN_LOG_DETAIL", default=DEBUG)},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "axes": {"level": "ERROR"}},
}
