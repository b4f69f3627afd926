# A hierarchical endpoint. The plan follows DICER; the data are simulated.
code: INPATIENT
title: Slowing the course of illness in hospital
simulated: true
timezone: America/Detroit
holidays: US
sponsor: Example sponsor
protocol_number: SIM-003
summary: >-
  Inpatients with COVID-19 take the drug or placebo for 14 days and are followed for 28. Each treated participant is
  compared with each control on survival, then days on a ventilator, then oxygenation, then an ordinal score. The course
  of D-dimer is a second primary endpoint.
arms:
  PBO: {name: Placebo, control: true}
  DIP: {name: Dipyridamole}
unblinding_terms: [Persantine]
enrolment: {target: 160, months: 20, sites: 2}

variables:
  age: {name: Age, kind: number, unit: years}
  age_group: {name: Age group, levels: {under_65: Under 65, from_65: 65 and over}}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  race: {name: Race, levels: {white: White, black: Black, asian: Asian, other: Other}}
  bmi: {name: Body mass index, kind: number, unit: kg/m²}
strata: [sex, age_group]
subgroups:
  sex: {name: Sex, variable: sex}
  age: {name: Age, variable: age, cuts: [65]}
measurements:
  ORDINAL: {name: Ordinal score (1 to 8), decimals: 0}
  SF: {name: SpO2/FiO2, decimals: 0}
  DDIMER: {name: D-dimer, unit: mg/L, high: 0.5, decimals: 2}
  SUPPORT_FREE: {name: Days alive and free of organ support, unit: days, decimals: 0}
  VENT_DAYS: {name: Days on a ventilator, unit: days, decimals: 0}
  ALT: {name: Alanine aminotransferase, unit: U/L, low: 5, high: 45, decimals: 0}
  BILI: {name: Total bilirubin, unit: mg/dL, low: 0.1, high: 1.2, decimals: 1}
contacts:
  D7: {name: Day 7, day: 7, window: 1}
  D14: {name: Day 14, day: 14, window: 2}
  D28: {name: Day 28, day: 28, window: 3}
landmarks: [14, 28]

allocation:
  method: blocks
  block_sizes: [2, 4]
  required: [age]
  criteria:
    adult: {text: Aged 18 or over, variable: age, min: 18}
    ventilated: {text: Is on a ventilator, exclusion: true}
    pregnant: {text: Is pregnant or breastfeeding, exclusion: true}
  packs: {course: 14}

event_types:
  death:
    name: Death
    definition: Death from any cause.
    criteria: {documented: A record or a reliable witness confirms the death and its date}
    when: {all: [documented]}
    checklist: {summary: Death certificate or final clinical note}
  ventilation:
    name: Mechanical ventilation
    definition: Invasive mechanical ventilation begun after randomization, other than for a procedure.
    criteria: {invasive: The participant was ventilated through a tube, procedure: This was only for a procedure}
    when: {all: [invasive], none: [procedure]}
    checklist: {summary: Intensive care note}
    specialties: [pulmonology]
    terms: [Acute respiratory failure]
  discharge:
    name: Discharge from hospital
    definition: Leaving the hospital alive, other than for another acute hospital or a hospice.
    criteria: {left: The participant left the hospital alive, moved: They went to another acute hospital or a hospice}
    when: {all: [left], none: [moved]}
    checklist: {summary: Discharge summary}
  dvt:
    name: Deep vein thrombosis
    definition: >-
      New symptoms, with a deep vein of an arm or leg that does not fully compress on ultrasound, or a clot there on
      other imaging. A clot in a superficial vein alone does not count.
    criteria:
      symptoms: New pain, swelling or discoloration of the limb
      imaging: Ultrasound or other imaging shows a clot
      deep: The clot lies in a deep vein
      arm: It is in an arm
      proximal: In a leg, it reaches the popliteal vein or above
    when: {all: [symptoms, imaging, deep]}
    grades:
      arm: {name: Arm, when: {all: [arm]}}
      proximal: {name: Proximal leg, when: {all: [proximal]}}
      distal: {name: Distal leg, when: {}}
    checklist: {summary: Discharge or emergency summary, imaging: Imaging report}
    specialties: [vascular medicine, hematology]
  pe:
    name: Pulmonary embolism
    definition: >-
      A filling defect on CT angiography, down to subsegmental level; or two large mismatched segmental defects, or
      their equivalent, on a V/Q scan; or a defect or cut-off in a vessel over 2.5 mm on subtraction angiography.
    criteria:
      ct: CT angiography shows a filling defect
      vq: A V/Q scan shows two large mismatched segmental defects, or the equivalent
      angiogram: Subtraction angiography shows a defect or cut-off in a vessel over 2.5 mm
    when: {any: [ct, vq, angiogram]}
    checklist: {summary: Discharge or emergency summary, imaging: Imaging report}
    specialties: [vascular medicine, pulmonology]
  major_bleed:
    name: Major bleeding
    definition: >-
      By ISTH: an overt bleed that is fatal, or is in a critical site, or lowers hemoglobin by 2 g/dL or more, or
      leads to two or more units of red cells.
    family: bleeding
    criteria:
      overt: There was overt bleeding
      fatal: It was fatal
      critical: It was in a critical site (skull, spine, eye, pericardium, joint, retroperitoneum, muscle compartment)
      hemoglobin: Hemoglobin fell by 2 g/dL or more
      transfused: Two or more units were transfused
    when: {all: [overt], any: [fatal, critical, hemoglobin, transfused]}
    checklist: {summary: Discharge or emergency summary}
    specialties: [hematology]
    terms: [Gastrointestinal haemorrhage, Intracranial haemorrhage]
  crnmb:
    name: Clinically relevant non-major bleeding
    definition: >-
      Not major, but it needed a professional's intervention, a higher level of care, or a face-to-face evaluation.
    family: bleeding
    criteria:
      intervention: A professional had to intervene
      higher_care: It led to admission or a higher level of care
      seen: It led to a face-to-face evaluation
    when: {all: [overt], any: [intervention, higher_care, seen]}
    specialties: [hematology]

adjudication:
  panel: majority
  agreement: {onset_days: 0}
  triggers: {care: [], sae_criteria: [death]}  # Everyone is already in hospital.
  reread: {share: 0.05, after_days: 30, same_reviewers: true}

endpoints:
  DEATH28: {name: Death by day 28, events: [death], days: 28}
  VENT28: {name: Ventilation or death by day 28, events: [ventilation, death], days: 28}
  HOME28: {name: Discharge by day 28, events: [discharge], days: 28, good: true}
  VTE28: {name: Venous thrombosis by day 28, events: [dvt, pe], days: 28}
  BLEED28: {name: Major or clinically relevant bleeding by day 28, role: safety, events: [major_bleed, crnmb], days: 28, from: first_dose, population: treated}

safety:
  rules: [partner, dsmb, fda]
  recipients:
    partner: {name: Example drug maker, protocol_number: EX-103, email: [drug.safety@example.org], mail_approved: true}
  dsmb_severe: Fatal or critical-site bleeding, which the board hears of at once
  criteria: {major_bleeding: Major bleeding}
  exempt_endpoints: [VTE28]
  reference_information:
    - {version: "1.0", effective: 2020-01-01, terms: [Headache, Dizziness, Nausea, Gastrointestinal haemorrhage]}
  regulatory:
    sender:
      type: other
      identifier: "000000000"
      department: Drug safety
      title: Safety officer
      given_name: Safety
      family_name: Officer
      street: 1 Example Street
      city: Example City
      state: MA
      postcode: "00000"
      country: US
      phone: 555-0100
      fax: 555-0101
      email: safety@example.org
    product: {name: Dipyridamole, blinded_name: Dipyridamole or placebo, indication: COVID-19, route: Oral, combination_product: false}
    identifiers: {ind: "000003"}

monitoring:
  method: hierarchical
  alpha: 0.011  # two-sided 0.022
  power: 0.8
  participants: 127
  looks: [0.5, 1]
  stratified: true
  effect: {win_proportion: 0.67, dropout: 0.1}
  hierarchy:
    name: Clinical course to day 28
    days: 28
    levels:
      - {name: Survival, compare: time_to_event, events: [death], ties_outright: true}
      - {name: Ventilator days, compare: days_at, measurement: ORDINAL, at_least: 6}
      - {name: Fall in SpO2/FiO2, compare: fall, measurement: SF, by: 50, readings: 2}
      - {name: Ordinal score-days, compare: time_weighted_sum, measurement: ORDINAL}
    bands: {futility: 0.3, re_estimate: 0.8, benefit: 0.9}
    largest: 160
  slopes:
    d_dimer: {name: D-dimer slope, measurement: DDIMER, days: 8, rise: 0.05, futility_rise: 0.09, participants: 80}
  triggers:
    safety_review: {name: Safety review, kind: review, finished: 80, deaths: 10}

# The hierarchical endpoint's win ratio comes from `monitoring`.
analysis:
  outcomes:
    DDIMER_COURSE: {name: D-dimer to day 8, role: primary, measurement: DDIMER, take: all, days: 8, log: true, better: lower}
    FREE: {name: Days alive and free of organ support, measurement: SUPPORT_FREE, better: higher}
    VENTILATED: {name: Days on a ventilator, measurement: VENT_DAYS, better: lower}
    LOWEST_SF: {name: Lowest SpO2/FiO2, measurement: SF, take: min, days: 28, better: higher}
  analyses:
    d_dimer: {method: random_slopes, endpoint: DDIMER_COURSE, covariates: &strata [sex, age_group], fallback: [random_intercepts]}
    survival: {method: cox, endpoint: DEATH28, covariates: *strata}
    support_free: {method: mann_whitney, endpoint: FREE}
    ventilator_days: {method: negative_binomial, endpoint: VENTILATED, covariates: *strata, fallback: [poisson]}
    ventilation: {method: logistic, endpoint: VENT28, covariates: *strata}
    discharge: {method: cox, endpoint: HOME28, covariates: *strata}
    oxygenation: {method: anova, endpoint: LOWEST_SF, covariates: *strata}
    oxygenation_difference: {method: linear, endpoint: LOWEST_SF, covariates: *strata}
    bleeding: {method: fisher, endpoint: BLEED28}
  testing:
    secondary: {procedure: bonferroni, analyses: [support_free, ventilator_days, ventilation, discharge, oxygenation]}
