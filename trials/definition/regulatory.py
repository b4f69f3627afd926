"""What a safety report says of its sender, the product and the study. All is optional: a report lists what it lacks."""

from typing import Annotated, Literal

from pydantic import StringConstraints

from trials.definition.base import Block, Text

Country = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, pattern=r"^[A-Za-z]{2}$")]
IndNumber = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[0-9]{1,10}$")]


class Sender(Block):
    """The sponsor's office that sends safety reports."""

    organization: Text | None = None
    type: Literal["company", "regulator", "health_professional", "other"] | None = None
    """A sponsor-investigator is a `health_professional`; a university or hospital is `other`."""
    identifier: Text | None = None
    """The E2B sender identifier agreed with the receiver. FDA uses the D-U-N-S number."""
    case_prefix: Text | None = None
    """The organization's short name in worldwide case numbers. Keep it once a report has gone."""
    department: Text | None = None
    title: Text | None = None
    given_name: Text | None = None
    family_name: Text | None = None
    street: Text | None = None
    city: Text | None = None
    state: Text | None = None
    postcode: Text | None = None
    country: Country | None = None
    """Two letters, as in ISO 3166."""
    phone: Text | None = None
    fax: Text | None = None
    email: Text | None = None


class StudyProduct(Block):
    """The investigational product, as the protocol names it. Blinded staff see all of this."""

    name: Text | None = None
    blinded_name: Text = "Blinded study treatment"
    """What a blinded report calls the treatment, such as 'Drug X or placebo'."""
    substance: Text | None = None
    manufacturer: Text | None = None
    indication: Text | None = None
    route: Text | None = None
    form: Text | None = None
    blinded_dose: Text | None = None
    """The dose in words that fit every arm, such as 'one tablet twice daily'."""
    combination_product: bool | None = None
    """Whether it combines a drug with a device or a biologic, in FDA's sense."""


class Registration(Block):
    number: Text
    """An EU trial number, or a ClinicalTrials.gov or other registry number."""
    country: Country | None = None
    """The registry's country, or EU."""


class StudyIdentifiers(Block):
    protocol: Text | None = None
    """The sponsor's protocol number. By default, the study's code."""
    short_title: Text | None = None
    ind: IndNumber | None = None
    """The IND number, in digits alone."""
    cross_reported_inds: tuple[IndNumber, ...] = ()
    fda_center: Literal["CDER", "CBER"] = "CDER"
    registrations: tuple[Registration, ...] = ()


class Regulatory(Block):
    sender: Sender = Sender()
    product: StudyProduct = StudyProduct()
    identifiers: StudyIdentifiers = StudyIdentifiers()
