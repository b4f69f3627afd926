# A continuous endpoint. The plan follows COMPARE-VOE; the data are simulated.
code: EMERGENCY-PAIN
title: Two ways to dose opioids for sickle cell pain in the emergency department
simulated: true
timezone: America/New_York
holidays: US
sponsor: Example sponsor
protocol_number: SIM-005
summary: >-
  Adults with sickle cell disease are randomized in clinic to one of two dosing protocols, which is used if they come to
  the emergency department in pain. About half come, and they are analysed. The primary endpoint is the fall in pain, on a
  scale of 0 to 100, from arrival to the end of the visit or six hours.
arms:
  WEIGHT: {name: Weight-based dosing, control: true}
  OWN: {name: Patient-specific dosing}
enrolment: {target: 460, months: 24, sites: 6}

variables:
  age: {name: Age, kind: number, unit: years}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  genotype: {name: Genotype, levels: {SS: HbSS, SC: HbSC, SB: HbS beta-thalassemia}}
  weight: {name: Weight, kind: number, unit: kg}
strata: [site]
subgroups:
  sex: {name: Sex, variable: sex}
  age: {name: Age, variable: age, cuts: [30]}
  genotype: {name: Genotype, variable: genotype}
measurements:
  PAIN: {name: Pain (0 to 100), decimals: 0}
  PULSE: {name: Pulse, unit: beats/min, low: 50, high: 110, decimals: 0}
  SYSBP: {name: Systolic blood pressure, unit: mmHg, low: 90, high: 150, decimals: 0}
  RESP: {name: Respiratory rate, unit: breaths/min, low: 10, high: 22, decimals: 0}
  SPO2: {name: Oxygen saturation, unit: "%", low: 92, high: 100, decimals: 0}
  LOS: {name: Length of stay, unit: hours, decimals: 1}
  DOSE: {name: Opioid dose (morphine equivalent), unit: mg, decimals: 0}
  DOSE_AGREED: {name: First dose agreed with the protocol, decimals: 0}
landmarks: [7]
populations:
  attended: {name: Came to the emergency department, base: treated}
contacts:
  CALL: {name: Call after enrolment, day: 1, window: 30}

allocation:
  method: blocks
  block_sizes: [4, 6]
  required: [sex, genotype, weight]
  criteria:
    adult: {text: Aged 18 or over, variable: age, min: 18}
    allergy: {text: Is allergic to both study opioids, exclusion: true}

event_types:
  admission:
    name: Admission to hospital
    definition: An unplanned inpatient stay, for any cause. Under 24 hours in an emergency department does not count.
    criteria:
      admitted: The participant was admitted as an inpatient
      planned: The stay was planned before consent, or was for a social reason
    when: {all: [admitted], none: [planned]}
    checklist: {summary: Discharge or emergency summary}
  return_visit:
    name: Return to the emergency department
    definition: A further, unplanned emergency visit for pain, after the treated visit had ended.
    criteria: {returned: The participant came back after being sent home, pain: The main reason was pain}
    when: {all: [returned, pain]}
    checklist: {summary: Emergency department note}
  death:
    name: Death
    definition: Death from any cause.
    criteria: {documented: A record or a reliable witness confirms the death and its date}
    when: {all: [documented]}
    checklist: {summary: Death certificate or final clinical note}

adjudication:
  panel: pair
  disagreement: meeting
  triggers: {admission_type: admission}
  reread: {share: 0.1, seed: 4}

endpoints:
  ADMIT: {name: Admission from the emergency department, events: [admission], days: 1, from: first_dose, population: attended}
  RETURN7: {name: Return within seven days, events: [return_visit], days: 7, from: first_dose, population: attended}
  DEPRESSION: {name: "Respiratory depression, hypotension or sedation", role: safety, terms: [Respiratory depression, Hypotension, Sedation], days: 1, from: first_dose, population: attended}
  EXPECTED: {name: "Nausea, vomiting or itching", role: safety, terms: [Nausea, Vomiting, Pruritus], days: 1, from: first_dose, population: attended}

safety:
  rules: [dsmb, fda]
  own_rules:
    ethics: {name: Report to the ethics board, recipient: ethics, source: The board's policy, serious: true, unexpected: true, related: either, business_days: 5}
  recipients:
    ethics: {name: Example ethics board, protocol_number: IRB-105}
  dsmb_severe: Respiratory depression that needed naloxone or ventilation
  reference_information:
    - {version: "1.0", effective: 2020-01-01, terms: [Nausea, Vomiting, Pruritus, Sedation, Hypotension, Respiratory depression]}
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
    product: {name: Opioid analgesia, blinded_name: Opioid analgesia by either protocol, indication: Sickle cell pain, route: Intravenous, combination_product: false}
    identifiers: {ind: "000005"}

monitoring:
  method: fixed
  alpha: 0.025
  power: 0.9
  participants: 230
  effect: {difference: 14, sd: 31, dropout: 0.1}
  triggers:
    halfway: {name: Halfway safety review, kind: review, treated: 115}

analysis:
  outcomes:
    RELIEF: {<<: &visit {population: attended, from: first_dose}, name: Fall in pain, role: primary, measurement: PAIN, take: fall, hours: 6, better: higher}
    FIRST_PAIN: {<<: *visit, name: First pain score, measurement: PAIN, take: first}
    PAIN_COURSE: {<<: *visit, name: Pain during the visit, measurement: PAIN, take: all, hours: 6, better: lower}
    STAY: {<<: *visit, name: Length of stay, measurement: LOS, better: lower}
    RETURNS: {name: Number of returns within seven days, count: RETURN7, better: lower}
    AGREED: {<<: *visit, name: First dose agreed with the protocol, measurement: DOSE_AGREED, take: first, at_least: 1, better: higher}
    TOTAL_DOSE: {<<: *visit, name: Cumulative dose, measurement: DOSE, take: sum}
  analyses:
    primary: &adjusted {method: linear, endpoint: RELIEF, covariates: [FIRST_PAIN, genotype, age, sex]}
    t_test: {method: t_test, endpoint: RELIEF}
    imputed: {<<: *adjusted, name: After multiple imputation, missing: multiple_imputation, if_missing_above: 0.05}
    best_case: {<<: *adjusted, name: Best case, missing: best_case, if_missing_above: 0.05}
    worst_case: {<<: *adjusted, name: Worst case, missing: worst_case}
    carried_forward: {<<: *adjusted, name: Last value carried forward, missing: last_value, if_missing_up_to: 0.05}
    subgroups: {name: Adjusted for the first score alone, method: linear, endpoint: RELIEF, covariates: [FIRST_PAIN], subgroups: [sex, age, genotype], interaction_alpha: 0.1}
    by_first_score: {method: marker, endpoint: RELIEF, marker: FIRST_PAIN}
    course: {method: random_slopes, endpoint: PAIN_COURSE, fallback: [random_intercepts]}
    stay: {<<: *adjusted, endpoint: STAY}
    admission: {method: chi_square, endpoint: ADMIT}
    admission_ratio: {method: robust_poisson, endpoint: ADMIT}
    return: {method: fisher, endpoint: RETURN7}
    returns: {method: poisson, endpoint: RETURNS}
    agreement: {method: chi_square, endpoint: AGREED}
    dose: {method: welch, endpoint: TOTAL_DOSE}
    depression: {method: fisher, endpoint: DEPRESSION}
    expected: {method: fisher, endpoint: EXPECTED}
