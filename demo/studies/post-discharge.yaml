# Two arms, group-sequential. The plan follows ACTIV-4C (Ann Intern Med 2023); the data are simulated.
code: POST-DISCHARGE
title: Preventing thrombosis after discharge from hospital
simulated: true
timezone: America/New_York
holidays: US
sponsor: Example sponsor
protocol_number: SIM-001
summary: >-
  Adults leaving hospital after COVID-19 take an anticoagulant or placebo twice a day for 30 days, and are followed by
  phone for 90. The primary endpoint is any venous or arterial thrombosis, or death, by day 30. It is expected in 4% on
  placebo and 2.6% on the drug. The main harm is bleeding.
arms:
  PBO: {name: Placebo, control: true}
  APX: {name: Apixaban}
unblinding_terms: [Eliquis, anti-Xa, andexanet]
enrolment: {target: 5320, months: 24, sites: 400}

variables:
  age: {name: Age, kind: number, unit: years}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  race: {name: Race, levels: {white: White, black: Black, asian: Asian, other: Other}}
  bmi: {name: Body mass index, kind: number, unit: kg/m²}
  d_dimer: {name: D-dimer, kind: number, unit: × upper limit}
  antiplatelet: {name: Antiplatelet use, levels: {"no": "No", "yes": "Yes"}}
  severity: {name: Severity in hospital, levels: {moderate: Moderate, severe: Severe}}
  icu: {name: Intensive care, levels: {"no": "No", "yes": "Yes"}}
strata: [antiplatelet, severity]
subgroups:
  antiplatelet: {name: Antiplatelet use, variable: antiplatelet}
  severity: {name: Severity in hospital, variable: severity}
  bmi: {name: Body mass index (kg/m²), variable: bmi, cuts: [30]}
  d_dimer: {name: D-dimer (× upper limit), variable: d_dimer, cuts: [2]}
  icu: {name: Intensive care, variable: icu}
  age: {name: Age, variable: age, cuts: [40, 65]}
  sex: {name: Sex, variable: sex}
  race: {name: Race, variable: race}
measurements:
  EQ5D: {name: Quality of life (EQ-5D index), decimals: 2}
  HGB: {name: Hemoglobin, unit: g/dL, low: 12, high: 17, decimals: 1}
  ALT: {name: Alanine aminotransferase, unit: U/L, low: 5, high: 45, decimals: 0}
  BILI: {name: Total bilirubin, unit: mg/dL, low: 0.1, high: 1.2, decimals: 1}
contacts:
  D2: {name: Day 2, day: 2, window: 3}
  D10: {name: Day 10, day: 10, window: 6}
  D20: {name: Day 20, day: 20, window: 6}
  D30: {name: Day 30, day: 30, window: 10}
  D45: {name: Day 45, day: 45, window: 14}
  D90: {name: Day 90, day: 90, window: 14}
landmarks: [30, 45, 90]

allocation:
  method: minimization
  probability: 0.8
  required: [age, sex]
  criteria:
    adult: {text: Aged 18 or over, variable: age, min: 18}
    admitted: {text: Was in hospital for at least 48 hours}
    anticoagulated: {text: Needs an anticoagulant for another reason, exclusion: true}
    bleeding: {text: Has had a major bleed in the last 30 days, exclusion: true}
    pregnant: {text: Is pregnant or breastfeeding, exclusion: true}
  packs: {course: 30}

event_types:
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
  other_venous:
    name: Other venous thrombosis
    definition: A new clot on imaging of a cerebral sinus, a splanchnic vein or a renal vein.
    criteria:
      imaging: Imaging shows a clot in a cerebral sinus, or in a splanchnic or renal vein
      old: The clot was there before randomization
    when: {all: [imaging], none: [old]}
    checklist: {summary: Discharge or emergency summary, imaging: Imaging report}
    specialties: [vascular medicine, hematology]
    terms: [Portal vein thrombosis, Cerebral venous sinus thrombosis, Renal vein thrombosis]
  stroke:
    name: Ischemic stroke
    definition: New neurological symptoms, with an infarct on CT or MRI. A transient attack does not count.
    criteria:
      symptoms: New focal neurological symptoms
      imaging: CT or MRI shows an infarct that explains them
      bleed: The cause was a primary hemorrhage
    when: {all: [symptoms, imaging], none: [bleed]}
    checklist: {summary: Discharge or emergency summary, imaging: Brain imaging report}
    specialties: [neurology]
    terms: [Ischaemic stroke, Cerebral infarction]
  mi:
    name: Myocardial infarction
    definition: >-
      Troponin that rises and falls, with a value above the 99th percentile, and ischemic ECG changes, and one of:
      imaging evidence, symptoms, or abnormal angiography. Myocardial injury alone does not count.
    criteria:
      troponin: Troponin rose and fell, with a value above the 99th percentile
      ecg: The ECG shows ischemic changes
      imaging: Imaging shows a new loss of muscle or of wall motion
      symptoms: There were symptoms of ischemia
      angiogram: Coronary angiography is abnormal
    when: {all: [troponin, ecg], any: [imaging, symptoms, angiogram]}
    checklist: {summary: Discharge or emergency summary, tests: ECGs and troponin results}
    specialties: [cardiology]
  other_arterial:
    name: Other arterial thrombosis
    definition: A new clot or embolus on imaging of an artery of an organ or a limb, outside the heart and brain.
    criteria:
      imaging: Imaging shows an artery of an organ or limb blocked by a clot
      old: The blockage was there before randomization
    when: {all: [imaging], none: [old]}
    checklist: {summary: Discharge or emergency summary, imaging: Imaging report}
    specialties: [vascular medicine, cardiology]
    terms: [Peripheral artery thrombosis]
  death:
    name: Death
    definition: Death from any cause.
    criteria: {documented: A record or a reliable witness confirms the death and its date}
    when: {all: [documented]}
    checklist: {summary: Death certificate or final clinical note}
  admission:
    name: Admission to hospital
    definition: An unplanned inpatient stay, for any cause. Under 24 hours in an emergency department does not count.
    criteria:
      admitted: The participant was admitted as an inpatient
      planned: The stay was planned before consent, or was for a social reason
      cardiopulmonary: The main cause lay in the heart or lungs
    when: {all: [admitted], none: [planned]}
    grades:
      cardiopulmonary: {name: Cardiopulmonary, when: {all: [cardiopulmonary]}}
      other: {name: Another cause, when: {}}
    checklist: {summary: Discharge or emergency summary}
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
  minor_bleed:
    name: Minor bleeding
    definition: Any other overt bleed.
    family: bleeding
    when: {all: [overt]}

adjudication:
  panel: pair
  disagreement: third_reviewer
  agreement: {type: true, grade: true, onset_days: 1}
  triggers: {care: [emergency, admission], sae_criteria: [hospitalization, death], admission_type: admission}
  reread: {share: 0.1, seed: 4, after_days: 30, same_reviewers: true}
  release_days: 150

endpoints:
  CE30: {name: Thrombosis or death by day 30, role: primary, events: &composite [dvt, pe, other_venous, stroke, mi, other_arterial, death], days: 30}
  CE45: {name: Thrombosis or death by day 45, events: *composite, days: 45}
  CE90: {name: Thrombosis or death by day 90, events: *composite, days: 90}
  VTE30: {name: Venous thrombosis by day 30, events: [dvt, pe, other_venous], days: 30}
  VTED30: {name: Venous thrombosis or death by day 30, events: [dvt, pe, other_venous, death], days: 30}
  ATE30: {name: Arterial thrombosis by day 30, events: [stroke, mi, other_arterial], days: 30}
  ATED30: {name: Arterial thrombosis or death by day 30, events: [stroke, mi, other_arterial, death], days: 30}
  BLEED30: {name: Major or clinically relevant bleeding by day 30, role: safety, events: [major_bleed, crnmb], days: 30, from: first_dose, population: treated}
  BLEED31_90: {name: "Major or clinically relevant bleeding, days 31 to 90", role: safety, events: [major_bleed, crnmb], from_day: 31, days: 90, from: first_dose, population: treated}
  BLEED90: {name: Major or clinically relevant bleeding by day 90, role: safety, events: [major_bleed, crnmb], days: 90, from: first_dose, population: treated}
  ANYBLEED90: {name: Any bleeding by day 90, role: safety, events: [major_bleed, crnmb, minor_bleed], days: 90, from: first_dose, population: treated}

safety:
  rules: [partner, dsmb, fda]
  recipients:
    partner: {name: Example drug maker, protocol_number: EX-101, email: [drug.safety@example.org], mail_approved: true}
  causality:
    definitely: {name: Definitely related, related: true}
    probably: {name: Probably related, related: true}
    possibly: {name: Possibly related, related: true}
    unrelated: {name: Not related, related: false}
  dsmb_severe: Fatal or critical-site bleeding, which the board hears of at once
  criteria: {major_bleeding: Major bleeding}
  exempt_endpoints: [VTE30, ATE30]
  reference_information:
    - {version: "1.0", effective: 2020-01-01, terms: [Gastrointestinal haemorrhage, Epistaxis, Haematuria, Contusion, Anaemia]}
    - {version: "2.0", effective: 2024-01-01, terms: [Gastrointestinal haemorrhage, Epistaxis, Haematuria, Contusion, Anaemia, Rash], life_threatening: [Gastrointestinal haemorrhage]}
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
    product: {name: Apixaban, blinded_name: Apixaban or placebo, indication: Prevention of thrombosis, route: Oral, blinded_dose: One tablet twice daily, combination_product: false}
    identifiers: {ind: "000001"}

monitoring:
  endpoint: CE30
  method: group_sequential
  alpha: 0.025
  power: 0.8
  looks: [0.2, 0.4, 0.6, 0.8, 1]
  efficacy: {spending: obrien_fleming, from_look: 3}
  futility: {spending: hwang_shih_decani, parameter: 1}
  effect: {control_rate: 0.04, treatment_rate: 0.026}
  triggers:
    bleeding: {name: Excess bleeding, kind: risk_difference, endpoint: BLEED30, above: 0.05}

analysis:
  outcomes:
    QOL30: {name: Quality of life at day 30, measurement: EQ5D, visit: D30, better: higher, death_by: 30}
    QOL90: {name: Quality of life at day 90, measurement: EQ5D, visit: D90, better: higher, death_by: 90}
    UNKNOWN30: {name: Primary outcome unknown, role: exploratory, unknown: CE30}
  analyses:
    primary: &by_strata {method: log_binomial, endpoint: CE30, covariates: &strata [antiplatelet, severity], fallback: [robust_poisson]}
    adjusted: {<<: *by_strata, name: With more covariates, covariates: &more [antiplatelet, severity, age, sex, bmi, d_dimer, icu]}
    sites: {name: With random site intercepts, method: site_log_binomial, endpoint: CE30, covariates: *strata, fallback: [site_logistic]}
    best_available: {<<: *by_strata, basis: best_available}
    difference: {method: risk_difference, endpoint: CE30}
    fisher: {method: fisher, endpoint: CE30}
    cmh: {method: mantel_haenszel, endpoint: CE30, strata: *strata}
    log_rank: {method: log_rank, endpoint: CE30, strata: *strata}
    cox: {method: cox, endpoint: CE30, covariates: *strata}
    subgroups: {name: Unadjusted, method: log_binomial, endpoint: CE30, fallback: [robust_poisson], subgroups: [antiplatelet, severity, bmi, d_dimer, icu, age, sex, race]}
    tipping: {method: tipping_point, endpoint: CE30}
    bayesian: {method: bayesian_log_binomial, endpoint: CE30, ratio: 0.65}
    qol30: &quality {method: proportional_odds, endpoint: QOL30, covariates: [antiplatelet, severity, age, bmi], splines: [age, bmi]}
    qol30_imputed: {<<: *quality, name: After multiple imputation, missing: multiple_imputation, auxiliary: [sex, icu, QOL90]}
    qol90: {<<: *quality, endpoint: QOL90}
    qol90_imputed: {<<: *quality, endpoint: QOL90, name: After multiple imputation, missing: multiple_imputation, auxiliary: [sex, icu, QOL30]}
    day45: {<<: *by_strata, endpoint: CE45}
    day90: {<<: *by_strata, endpoint: CE90}
    day90_cox: {method: cox, endpoint: CE90, covariates: *strata}
    venous: {<<: *by_strata, endpoint: VTE30}
    venous_or_death: {<<: *by_strata, endpoint: VTED30}
    arterial: {<<: *by_strata, endpoint: ATE30}
    arterial_or_death: {<<: *by_strata, endpoint: ATED30}
    bleeding: {<<: *by_strata, endpoint: BLEED30}
    bleeding_fisher: {method: fisher, endpoint: BLEED30}
    who_bleeds: {name: Who bleeds, method: logistic, endpoint: BLEED30, covariates: *more, predictors: true}
    bleeding_late: {<<: *by_strata, endpoint: BLEED31_90}
    bleeding_overall: {<<: *by_strata, endpoint: BLEED90}
    who_is_missing: {name: Whose outcome is missing, method: logistic, endpoint: UNKNOWN30, covariates: *more, predictors: true}
  testing:
    secondary:
      procedure: fallback
      only_if: boundary
      analyses: [qol30, qol90, day45, day90, venous, arterial]
      levels: [0.025, 0.005, 0.005, 0.005, 0.005, 0.005]
