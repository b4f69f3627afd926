# Four arms, Bayesian. The plan follows ACTIV-4B (JAMA 2021); the data are simulated.
code: OUTPATIENT
title: Preventing thrombosis in outpatients
simulated: true
timezone: America/New_York
holidays: US
sponsor: Example sponsor
protocol_number: SIM-002
summary: >-
  Outpatients with COVID-19 take a low or a full dose of an anticoagulant, an antiplatelet drug or placebo for 45 days,
  and are followed for safety to day 75. The primary endpoint is thrombosis, cardiopulmonary admission or death within 45
  days of the first dose, among those who started and had a follow-up contact.
arms:
  PBO: {name: Placebo, control: true}
  ASA: {name: Aspirin}
  LOW: {name: Apixaban 2.5 mg}
  FULL: {name: Apixaban 5 mg}
unblinding_terms: [apixaban, Eliquis, anti-Xa, andexanet, acetylsalicylic acid]
enrolment: {target: 7000, months: 24, sites: 100}

variables:
  age: {name: Age, kind: number, unit: years}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  race: {name: Race, levels: {white: White, black: Black, asian: Asian, other: Other}}
  country: {name: Country, levels: {US: United States, CA: Canada}}
  weight: {name: Weight, kind: number, unit: kg}
  d_dimer: {name: D-dimer, kind: number, unit: × upper limit}
  crp: {name: C-reactive protein, kind: number, unit: mg/L}
  crcl: {name: Creatinine clearance, kind: number, unit: mL/min}
subgroups:
  age: {name: Age, variable: age, cuts: [60]}
  sex: {name: Sex, variable: sex}
  race: {name: Race, variable: race}
  d_dimer: {name: D-dimer (× upper limit), variable: d_dimer, cuts: [1]}
  crp: {name: C-reactive protein (mg/L), variable: crp, cuts: [10]}
contacts:
  W1: {name: Week 1, day: 7, window: 3}
  W2: {name: Week 2, day: 14, window: 3}
  W3: {name: Week 3, day: 21, window: 3}
  W4: {name: Week 4, day: 28, window: 3}
  W5: {name: Week 5, day: 35, window: 3}
  D45: {name: Day 45, day: 48, window: 7}
  D75: {name: Day 75, day: 78, window: 7}
landmarks: [21, 45, 75]
populations:
  started: {name: Started and contacted, base: treated, contacted: true}
  per_protocol: {name: Per protocol, base: treated, contacted: true, adherence: 0.7, adherence_days: 35, pills_per_day: 2}

allocation:
  method: blocks
  block_sizes: [4, 8]
  required: [age, sex]
  criteria:
    age: {text: Aged 40 to 80, variable: age, min: 40, max: 80}
    kidneys: {text: Creatinine clearance of at least 30 mL/min, variable: crcl, min: 30}
    admitted: {text: Has been in hospital for this illness, exclusion: true}
    pregnant: {text: Is pregnant or breastfeeding, exclusion: true}
  packs: {course: 45, low: 8}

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
  cp_admission:
    name: Cardiopulmonary admission
    definition: An unplanned inpatient stay whose main cause lay in the heart or lungs.
    criteria:
      admitted: The participant was admitted as an inpatient, and this was not planned
      cardiopulmonary: The main cause lay in the heart or lungs
    when: {all: [admitted, cardiopulmonary]}
    checklist: {summary: Discharge or emergency summary}
    specialties: [cardiology, pulmonology]
  admission:
    name: Admission to hospital
    definition: An unplanned inpatient stay, for any cause. Under 24 hours in an emergency department does not count.
    criteria:
      admitted: The participant was admitted as an inpatient
      planned: The stay was planned before consent, or was for a social reason
    when: {all: [admitted], none: [planned]}
    checklist: {summary: Discharge or emergency summary}
  death:
    name: Death
    definition: Death from any cause.
    criteria: {documented: A record or a reliable witness confirms the death and its date}
    when: {all: [documented]}
    checklist: {summary: Death certificate or final clinical note}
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
  disagreement: meeting
  triggers: {admission_type: admission}
  reread: {share: 0.1, seed: 4, after_days: 30, same_reviewers: true}
  release_days: 150

endpoints:
  CE45: {name: "Thrombosis, cardiopulmonary admission or death by day 45", role: primary, events: &composite [dvt, pe, mi, stroke, other_arterial, cp_admission, death], days: 45, from: first_dose, population: started}
  CE45_ITT: {name: The primary endpoint by intention to treat, events: *composite, days: 45}
  CE45_PP: {name: The primary endpoint per protocol, events: *composite, days: 45, from: first_dose, population: per_protocol}
  DEATH75: {name: Death by day 75, events: [death], days: 75}
  BLEED75: {name: Major or clinically relevant bleeding by day 75, role: safety, events: [major_bleed, crnmb], days: 75, from: first_dose, population: treated}
  ANYBLEED75: {name: Any bleeding by day 75, role: safety, events: [major_bleed, crnmb, minor_bleed], days: 75, from: first_dose, population: treated}

safety:
  rules: [partner, dsmb, fda]
  recipients:
    partner: {name: Example drug maker, protocol_number: EX-102, email: [drug.safety@example.org], mail_approved: true}
  causality:
    definitely: {name: Definitely related, related: true}
    probably: {name: Probably related, related: true}
    possibly: {name: Possibly related, related: true}
    unrelated: {name: Not related, related: false}
  dsmb_severe: Fatal or critical-site bleeding, which the board hears of at once
  criteria: {major_bleeding: Major bleeding}
  exempt_endpoints: [CE45]
  reference_information:
    - {version: "1.0", effective: 2020-01-01, terms: [Gastrointestinal haemorrhage, Epistaxis, Haematuria, Contusion, Anaemia]}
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
    product: {blinded_name: "Apixaban, aspirin or placebo", indication: Prevention of thrombosis, route: Oral, blinded_dose: One tablet twice daily, combination_product: false}
    identifiers: {ind: "000002"}

monitoring:
  endpoint: CE45
  method: bayesian
  looks: [0.25, 0.5, 0.75, 1]
  effect: {control_rate: 0.08, treatment_rate: 0.0562}
  comparisons:
    - {arms: [ASA]}
    - {arms: [LOW]}
    - {arms: [FULL]}
    - {arms: [LOW, FULL]}
  bayesian:
    superior: {odds_ratio: 1, probability: 0.99}
    futile: {odds_ratio: 0.75, probability: 0.95}
    prior_sd: 10
    covariates:
      30: [age, d_dimer]
      50: [country, sex, race, crp, weight, crcl]
  triggers:
    early: {name: Early events, kind: early_events, endpoint: CE45, share: 0.9, days: 21, minimum: 10}

analysis:
  all_pairs: true
  comparisons: &doses_pooled [{arms: [LOW, FULL]}]
  outcomes:
    WORST:
      name: Worst outcome by day 45
      population: started
      from: first_dose
      days: 45
      ranks:
        - {name: Nothing}
        - {name: Bleeding with care but no admission, events: [major_bleed, crnmb]}
        - {name: A primary event without admission, events: [dvt, pe, mi, stroke, other_arterial]}
        - {name: Admission for bleeding or another cardiopulmonary cause, events: [major_bleed, crnmb, cp_admission, other_arterial], with: &admitted [admission, cp_admission]}
        - {name: Admission for deep vein thrombosis, events: [dvt], with: *admitted}
        - {name: Admission for embolism, events: [pe], with: *admitted}
        - {name: Admission for infarction, events: [mi], with: *admitted}
        - {name: Admission for stroke, events: [stroke], with: *admitted}
        - {name: Death, events: [death]}
  analyses:
    primary: {method: logistic, endpoint: CE45, covariates: &baseline [age, d_dimer, country, sex, race, crp, weight, crcl]}
    difference: {method: risk_difference, endpoint: CE45}
    subgroups: {name: Unadjusted, method: logistic, endpoint: CE45, comparisons: *doses_pooled, subgroups: [age, sex, race, d_dimer, crp]}
    d_dimer: {method: marker, endpoint: CE45, marker: d_dimer}
    tipping: {method: tipping_point, endpoint: CE45, comparisons: [{arms: [ASA]}, {arms: [LOW]}, {arms: [FULL]}]}
    intention_to_treat: {method: logistic, endpoint: CE45_ITT, covariates: *baseline}
    per_protocol: {method: logistic, endpoint: CE45_PP, covariates: *baseline}
    worst: {method: kruskal_wallis, endpoint: WORST}
    worst_pairs: {method: wilcoxon, endpoint: WORST}
    bleeding: {method: logistic, endpoint: BLEED75}
