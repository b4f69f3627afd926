"""A small study with a full charter."""

import yaml

from trials.definition import parse_study

STUDY = """
code: ADJ
title: A made-up study for the adjudication tests
timezone: America/New_York
simulated: true
arms:
  PBO: {name: Placebo, control: true}
  ACT: {name: Examplaban}
unblinding_terms: [anti-Xa]
contacts:
  D10: {name: Day 10 call, day: 10, window: 6}
  D30: {name: Day 30 call, day: 30, window: 10}
event_types:
  dvt:
    name: Deep vein thrombosis
    definition: Symptoms, and a deep vein that does not fully compress on ultrasound.
    criteria: {symptoms: New symptoms in the limb, imaging: Imaging shows a clot, proximal: A proximal vein is involved}
    when: {all: [symptoms, imaging]}
    grades:
      proximal: {name: Proximal, when: {all: [proximal]}}
      distal: {name: Distal, when: {none: [proximal]}}
    checklist: {summary: Discharge summary, imaging: Imaging report}
    specialties: [vascular]
  pe: {name: Pulmonary embolism, terms: [Pulmonary thromboembolism]}
  stroke: {name: Ischemic stroke, specialties: [neurology]}
  death: {name: Death}
  admission: {name: Hospital admission}
  major_bleed:
    name: Major bleeding
    family: bleeding
    criteria: {overt: Bleeding was overt, fatal: It was fatal, units: Two or more units were transfused}
    when: {all: [overt], any: [fatal, units]}
  crnmb:
    name: Clinically relevant non-major bleeding
    family: bleeding
    criteria: {seen: It led to a face-to-face evaluation}
    when: {all: [overt], any: [seen]}
  minor_bleed: {name: Minor bleeding, family: bleeding, when: {all: [overt]}}
endpoints:
  CE30: {name: Thrombosis or death, role: primary, events: [dvt, pe, stroke, death], days: 30}
"""

CHARTER = {
    "reread": {"share": 0},
    "triggers": {"types": ["dvt", "pe", "stroke", "death", "major_bleed", "crnmb"], "admission_type": "admission"},
}


def study_file(**charter):
    return STUDY + yaml.safe_dump({"adjudication": CHARTER | charter})


def definition(**charter):
    return parse_study(study_file(**charter))
