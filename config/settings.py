"""One set of settings for both ways to run. docs/operations.md lists the environment variables."""

import hashlib
from typing import Any
from urllib.parse import urlsplit

import environ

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
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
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
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}},
}
