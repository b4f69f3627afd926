# For the sample submission in CDISC's SDTM Metadata Submission Guidelines.
code: MSG
title: CDISC sample submission, zanomaline in Alzheimer's disease
timezone: America/New_York
arms:
  PLACEBO: {name: Placebo, control: true}
  ZAN_LOW: {name: Zanomaline Low Dose (54 mg)}
  ZAN_HIGH: {name: Zanomaline High Dose (81 mg)}
variables:
  age: {name: Age, kind: number, unit: years}
  sex: {name: Sex, levels: {F: Female, M: Male}}
  race: {name: Race}
endpoints:
  REACTION:
    name: First injection site reaction
    role: safety
    from: first_dose
    population: treated
    first_day: 1
    terms: [INJECTION SITE REACTION]
