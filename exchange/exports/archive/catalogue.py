"""What the archive does with each model. A test fails for one that is not here, and for an unplaced binary field."""

TABLES = {
    "trials.Study": "The study, with its definition as it stands",
    "trials.StudyVersion": "Each version of the study file, and why it was amended",
    "trials.Site": "Sites",
    "accounts.User": "Everyone who has held a role in the study",
    "trials.Membership": "Roles, granted and revoked",
    "trials.Membership_sites": "The sites at which each role is held",
    "trials.ApiToken": "API tokens that were issued",
    "trials.Participant": "Everyone who was screened",
    "trials.Bar": "Who was unblinded to whom, and so assessed them no more",
    "trials.Visit": "Visits and contacts",
    "trials.Deviation": "Protocol deviations",
    "trials.Measurement": "Laboratory values, vital signs and scores",
    "trials.HistoryItem": "Medical history",
    "trials.Medication": "Medicines other than the study drug",
    "trials.Exposure": "Periods on the study drug",
    "audit.Signature": "Electronic signatures. Those on closed records are in the closed journal",
    "blinding.Allocation": "Who has an arm",
    "blinding.EligibilityCheck": "Sites' answers on eligibility",
    "blinding.Randomization": "Randomizations made in Trialwarden",
    "blinding.Shipment": "Shipments of packs",
    "blinding.Pack": "Packs, and who was given each",
    "documents.Document": "Source documents",
    "documents.Release": "Signed releases of redacted copies",
    "adjudication.Contact": "Follow-up contacts",
    "adjudication.PrivateLink": "Links that were issued for participants' own reports",
    "adjudication.Escalation": "Unplanned care, and the pharmacist's assessment",
    "adjudication.Case": "Suspected events, each with its present verdict",
    "adjudication.Report": "Each report that led to a suspected event",
    "adjudication.Lookalike": "Pairs of suspected events that may be one",
    "adjudication.RecordsRequest": "Requests for hospital records",
    "adjudication.RenewedRelease": "Participants' renewed releases of their records",
    "adjudication.Exhibit": "The documents of each dossier",
    "adjudication.MonitorReview": "The medical monitor's reviews",
    "adjudication.Reading": "Each time that a dossier went before reviewers",
    "adjudication.Review": "Each reviewer's opinion",
    "adjudication.Query": "Reviewers' questions, and the answers",
    "adjudication.Verdict": "Every verdict, earlier ones too",
    "adjudication.CommitteeMeeting": "The committee's meetings",
    "adjudication.CommitteeMeeting_invited": "Who was invited to each",
    "adjudication.CommitteeMeeting_present": "Who was present at each",
    "adjudication.CommitteeMeeting_agenda": "The readings before each",
    "adjudication.Reviewer": "Reviewers' specialties",
    "adjudication.Conflict": "Reviewers' conflicts of interest",
    "adjudication.Absence": "Reviewers' absences",
    "safety.AdverseEvent": "Adverse events",
    "safety.LiverAlert": "Alerts on liver tests",
    "safety.SafetyCase": "Safety cases",
    "safety.CaseVersion": "Each version of each safety case",
    "safety.SafetyQuery": "Questions to sites on safety cases",
    "safety.Obligation": "Reports that were owed, as blinded staff know them",
    "safety.Submission": "Reports that blinded staff sent or closed",
    "safety.ClockBasis": "The rules from which deadlines were worked out",
    "safety.CalendarFeed": "Calendar feeds that were issued",
    "safety.EmergencyUnblinding": "Emergency unblindings",
    "safety.IncomingReport": "Safety reports that came from elsewhere",
    "safety.Reconciliation": "Reconciliations with the partner's list",
    "safety.ReconciliationLine": "What each reconciliation found",
    "safety.MismatchNote": "Notes on differences between safety cases and verdicts",
    "reporting.Packet": "Packets and final reports",
    "reporting.FrozenCut": "The data cuts behind them",
    "reporting.BoardMeeting": "The monitoring board's meetings",
    "reporting.BoardMeeting_present": "Who was present at each",
    "reporting.FormalLook": "Formal interim looks",
    "reporting.MonitoringAlerts": "Alerts of the monitoring rules",
    "reporting.Lock": "Locks and unlocks of the database",
    "exchange.Load": "Imports",
    "exchange.KeptMapping": "Column mappings for imports",
    "exchange.ImportedFacts": "What the source last said of each participant",
    "exchange.Webhook": "Webhooks",
}

# Whole tables that the blinded copy lacks.
CLOSED_TABLES = {"reporting.FormalLook", "reporting.MonitoringAlerts"}

_SIGN_IN = "It belongs to signing in to the installation, not to the study."
_QUEUE = "A queue of background work."
_SECRET = "A secret, or the means to test a guess at one."
_LICENSED = "MedDRA is licensed. Each case holds the terms that were chosen for it."
_WORKING = "A working copy, made from a document."

EXCLUDED = {
    "audit.Entry": "It is in journal/.",
    "audit.Chain": "The journal's last entry says the same.",
    "audit.StoredFile": "The files themselves are here, and SHA256SUMS has their hashes.",
    "audit.DataKey": _SECRET,
    "audit.Delivery": _QUEUE,
    "audit.Routine": _QUEUE,
    "trials.Notice": "The journal has each notice.",
    "trials.KeptAnswer": "Replies that the API keeps briefly, in case a request is repeated.",
    "blinding.ArmLetters": "The closed journal and the closed packets have the letters.",
    "blinding.DrawState": "It tells the next allocations. The closed journal has each draw.",
    "documents.OriginalPart": "Originals name people and may name arms. An operator can add them as files.",
    "documents.OriginalPage": _WORKING,
    "documents.SealedMarkup": "It holds the words that were redacted.",
    "documents.ReleasedPage": _WORKING,
    "safety.DeskLedger": "The unblinded copy has it in desk/.",
    "safety.DeskLocker": "The unblinded copy has its files in desk/.",
    "safety.MeddraRelease": _LICENSED,
    "safety.MeddraTerm": _LICENSED,
    "reporting.LiveOutcomes": "It is worked out from the other tables.",
    "exchange.Upload": "Uploaded files may name people and arms. An operator can add them as files.",
    "exchange.RedcapToken": _SECRET,
    "exchange.WebhookMessage": _QUEUE,
    "exchange.Export": "The journal has each export.",
}
EXCLUDED_APPS = dict.fromkeys(("auth", "axes", "contenttypes", "otp_static", "otp_totp", "sessions"), _SIGN_IN)

# Columns that are left out of their tables.
OMITTED = {
    **{f"accounts.User.{name}": _SIGN_IN for name in ("last_login", "two_factor_required", "two_factor_since")},
    "accounts.User.password": _SECRET,
    "accounts.User.password_set_at": _SIGN_IN,
    "trials.ApiToken.digest": _SECRET,
    "trials.ApiToken.last_used": "When the unblinded desk was at work could tell an arm.",
    "adjudication.PrivateLink.digest": _SECRET,
    "safety.CalendarFeed.token_hash": _SECRET,
    "documents.Document.fingerprint": _SECRET,
    "exchange.Webhook.sealed_secret": _SECRET,
    **{
        f"exchange.Webhook.{name}": _QUEUE
        for name in ("due_at", "queued_at", "leased_until", "done_at", "failures", "error", "read_through")
    },
    **{
        f"adjudication.Review.{name}": "An unsigned draft is its reviewer's alone."
        for name in ("draft", "draft_version", "draft_tab")
    },
    "blinding.Randomization.sealed_forced": "The closed journal says whether each draw was forced.",
    "exchange.Load.sealed_report": "It is worded for whoever made the import. The journal has each change.",
}

# Sealed columns, which the unblinded copy has opened and under these names.
OPENED = {
    "blinding.Allocation.sealed": "arm",
    "blinding.Pack.sealed": "arm",
    "reporting.BoardMeeting.sealed_draft": "all_minutes",
    "reporting.FormalLook.sealed": "findings",
    "reporting.MonitoringAlerts.sealed": "alerts",
}
