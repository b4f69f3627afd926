# A good outcome, 1:2 allocation and toxicity monitoring. The plan follows Rai et al. (BMC Med Res Methodol 2020); the
# data are simulated.
code: SEQUENTIAL
title: Earlier discharge, with continuous toxicity monitoring
simulated: true
timezone: America/Kentucky/Louisville
holidays: US
sponsor: Example sponsor
protocol_number: SIM-004
summary: >-
  Inpatients are allocated 1:2 to standard care with a dummy or with the study drug for 10 days, and are followed for 30.
  The primary endpoint is discharge by day 15, expected in 40% on standard care and 60% with the drug. Toxicity is checked
  after every participant.
arms:
  SOC: {name: Standard care with placebo, control: true}
  AV: {name: Antiviral AV-1, ratio: 2}
unblinding_terms: [AV-1]
enrolment: {target: 243, months: 15, sites: 6}

variables:
  age: {name: Age, kind: number, unit: years}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  race: {name: Race, levels: {white: White, black: Black, asian: Asian, other: Other}}
  risk: {name: Risk group, levels: {intermediate: Intermediate, high: High}}
strata: [risk]
subgroups:
  risk: {name: Risk group, variable: risk}
  sex: {name: Sex, variable: sex}
  age: {name: Age, variable: age, cuts: [65]}
measurements:
  ALT: {name: Alanine aminotransferase, unit: U/L, low: 5, high: 45, decimals: 0}
  BILI: {name: Total bilirubin, unit: mg/dL, low: 0.1, high: 1.2, decimals: 1}
contacts:
  D7: {name: Day 7, day: 7, window: 1}
  D15: {name: Day 15, day: 15, window: 2}
  D30: {name: Day 30, day: 30, window: 5}
landmarks: [15, 30]
populations:
  high_risk: {name: High-risk group, where: {risk: [high]}}

allocation:
  method: blocks
  block_sizes: [3, 6]
  required: [age, sex]
  criteria:
    adult: {text: Aged 18 or over, variable: age, min: 18}
    confirmed: {text: Has an infection confirmed by a laboratory}
    pregnant: {text: Is pregnant or breastfeeding, exclusion: true}
  packs: {course: 10, low: 6}

event_types:
  discharge:
    name: Discharge from hospital
    definition: Leaving the hospital alive, other than for another acute hospital or a hospice.
    criteria: {left: The participant left the hospital alive, moved: They went to another acute hospital or a hospice}
    when: {all: [left], none: [moved]}
    checklist: {summary: Discharge summary}
  death:
    name: Death
    definition: Death from any cause.
    criteria: {documented: A record or a reliable witness confirms the death and its date}
    when: {all: [documented]}
    checklist: {summary: Death certificate or final clinical note}

adjudication:
  panel: pair
  disagreement: meeting
  agreement: {onset_days: 0}
  triggers: {sae_criteria: [death]}

endpoints:
  HOME15: {name: Discharge by day 15, role: primary, events: [discharge], days: 15, good: true}
  DEATH30_HIGH: {name: Death by day 30 in the high-risk group, events: [death], days: 30, population: high_risk}
  DEATH30: {name: Death by day 30, role: safety, events: [death], days: 30}

safety:
  rules: [dsmb, fda]
  own_rules:
    site_24h: {name: Site's report to the sponsor, recipient: sponsor, source: Protocol, hours: 24, site_duty: true}
  recipients:
    sponsor: {name: Example sponsor}
  causality:
    definitely: {name: Definitely related, related: true}
    probably: {name: Probably related, related: true}
    possibly: {name: Possibly related, related: true}
    unrelated: {name: Not related, related: false}
  criteria: {enzymes: AST or ALT above ten times normal}
  reference_information:
    - {version: "1.0", effective: 2020-01-01, terms: [Nausea, Diarrhoea, Headache]}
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
    product: {name: Antiviral AV-1, blinded_name: AV-1 or placebo, indication: COVID-19, route: Oral, combination_product: false}
    identifiers: {ind: "000004"}

monitoring:
  endpoint: HOME15
  method: group_sequential
  alpha: 0.05
  power: 0.9
  looks: [1/3, 2/3, 1]
  efficacy: {spending: power, parameter: 3}
  futility: {spending: power, parameter: 3}
  variance: unpooled
  stratified: true
  conditional_power: true
  effect: {control_rate: 0.4, treatment_rate: 0.6, ratio: 2}
  toxicity:
    first_twenty: {name: Toxicity in the first 20, above_grade: 2, participants: 20, rate: 0.2, level: 0.05}
    whole_trial: {name: Toxicity in the whole trial, above_grade: 2, participants: 162, rate: 0.25, level: 0.01}

analysis:
  alpha: 0.1  # one-sided 0.05
  analyses:
    primary: {method: mantel_haenszel, endpoint: HOME15, strata: [risk]}
    difference: {method: risk_difference, endpoint: HOME15}
    adjusted: {method: log_binomial, endpoint: HOME15, covariates: [risk, age, sex], fallback: [robust_poisson], subgroups: [risk, sex]}
    time_to_discharge: {method: cox, endpoint: HOME15, strata: [risk]}
    tipping: {method: tipping_point, endpoint: HOME15}
    high_risk: {method: risk_difference, endpoint: DEATH30_HIGH}
    high_risk_fisher: {method: fisher, endpoint: DEATH30_HIGH}
    deaths: {method: mantel_haenszel, endpoint: DEATH30, strata: [risk]}
